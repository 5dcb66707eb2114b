"""Settings that say where factors, groups of districts and care homes come from."""

from typing import Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from qol.messages import Text
from qol.settings.inputs import FileSettings, Source, Texts


class FactorSettings(FileSettings):
    """`[[factors]]`: one table or layer of factors."""

    file: Source = Field(description="A table by district, a layer of points, lines or polygons, or a GeoTIFF.")
    columns: Texts = Field(
        (), description="The columns, or the bands, that are factors. Default: all that hold numbers."
    )
    district: str | None = Field(None, description="A table's column of districts. Default: detected.")
    measure: Literal["mean", "distance"] | None = Field(
        None,
        description="For a layer: its values' mean in each district, or the distance to its nearest feature. "
        "Default: the mean if it has values in most districts, else the distance.",
    )
    name: str | None = Field(None, description="What to call the factor, if the file gives only one.")


class GroupSettings(FileSettings):
    """`[[groups]]`: one way of grouping the districts."""

    name: str | None = Field(
        None, description="An attribute of the boundaries or a factor; with `file`, what to call the grouping."
    )
    file: Source | None = Field(
        None, description="A table of districts and their groups, or a layer from which to measure distances."
    )
    district: str | None = Field(None, description="A table's column of districts. Default: detected.")
    column: str | None = Field(None, description="A table's column of groups. Default: detected.")
    cuts: tuple[float, ...] = Field(
        (), description="Where to cut a factor, or distances in km. Default: fifths of the population; round distances."
    )

    @model_validator(mode="after")
    def _says_what(self) -> Self:
        if self.name is None and self.file is None:
            raise ValueError(Text("name_or_file"))
        return self


class CareHomeSettings(FileSettings):
    """`[care_homes]`: the beds for which the smoothed figures and the verdicts allow."""

    file: Source = Field(description="A layer of care homes, or a table of homes or of beds by district.")
    beds: str | PositiveFloat | None = Field(
        None, description="The column with the number of beds; or a number, which every home has. Default: detected."
    )
    district: str | None = Field(None, description="A table's column of districts. Default: detected.")
