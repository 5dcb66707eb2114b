"""Settings that say where factors come from."""

from typing import Literal

from pydantic import Field

from qol.settings.inputs import FileSettings, Source, Texts


class FactorSettings(FileSettings):
    file: Source = Field(description="A table by district, or a layer of points, lines or polygons.")
    columns: Texts = Field((), description="The columns that are factors. Default: all that hold numbers.")
    district: str | None = Field(None, description="A table's column of districts. Default: detected.")
    measure: Literal["mean", "distance"] | None = Field(
        None,
        description="For a layer: its values' mean in each district, or the distance to its nearest feature. "
        "Default: the mean if it has values in most districts, else the distance.",
    )
    name: str | None = Field(None, description="What to call the factor, if the file gives only one.")
