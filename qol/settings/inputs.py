"""Settings that say which files to read and how."""

import os
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo

from qol.settings.base import Section, Span, anchored, listed


def _source(value: Any, info: ValidationInfo) -> Any:
    if isinstance(value, str | os.PathLike):
        return anchored(Path(value), info)
    if not hasattr(value, "columns"):
        raise ValueError("give a file's path or a data frame")
    return value


Source = Annotated[Any, AfterValidator(_source)]
"""A `Path`, or a data frame given from Python."""


class DistrictSettings(Section):
    file: Source | None = Field(None, description="The boundary file.")
    key: str | None = Field(None, description="The attribute that the tables' districts match.")
    name: str | None = Field(None, description="The attribute with the names to show.")
    crs: str | None = Field(None, description="The coordinate system of a file that states none, such as `EPSG:25831`.")


class TableSettings(Section):
    file: Annotated[tuple[Source, ...], BeforeValidator(listed)] = Field((), description="One file or a list.")
    district: str | None = Field(None, description="The column of districts.")
    year: str | None = Field(None, description="The column of years.")
    sex: str | None = Field(None, description="The column of sexes.")
    age: str | None = Field(None, description="The column of ages.")
    count: str | None = Field(None, description="The column of counts.")


class PopulationSettings(TableSettings):
    date: Literal["01-01", "07-01", "12-31"] = Field("07-01", description="The day on which people were counted.")


class InputSettings(Section):
    districts: DistrictSettings = Field(default_factory=DistrictSettings)
    population: PopulationSettings = Field(default_factory=PopulationSettings)
    deaths: TableSettings = Field(default_factory=TableSettings)
    years: Span | None = Field(None, description="The years to pool. Default: all that both tables cover.")
    sex: Literal["male", "female"] | None = Field(None, description="One sex only. Default: both, summed.")
    ages: Span | None = Field(None, description="The ages to which the laws are fitted. Default: all.")
    grid: float | None = Field(None, gt=0, description="Make cells of this many metres in place of districts.")
    allow_unmatched: bool = Field(False, description="Go on when over 5% of deaths match no district.")
