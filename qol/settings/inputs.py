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


Texts = Annotated[tuple[str, ...], BeforeValidator(listed)]


def _lookup(value: Any, info: ValidationInfo) -> Any:
    return {str(code): str(label) for code, label in value.items()} if isinstance(value, dict) else _source(value, info)


Lookup = Annotated[Any, AfterValidator(_lookup)]


class FileSettings(Section):
    """How to open one kind of file."""

    sheet: str | None = Field(None, description="The sheet, layer or file in a zip to read, where there are several.")
    encoding: str | None = Field(None, description="The text's encoding, such as `cp1251`. Default: detected.")
    separator: str | None = Field(None, min_length=1, max_length=1, description="A CSV's separator. Default: detected.")
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark. Default: detected.")
    crs: str | None = Field(None, description="The coordinate system, such as `EPSG:25831`, if the file states none.")


class DistrictSettings(FileSettings):
    file: Source | None = Field(None, description="The boundary file.")
    key: str | None = Field(None, description="The attribute that identifies a district. Default: detected.")
    name: str | None = Field(None, description="The attribute with the names to show. Default: detected.")
    crosswalk: Source | None = Field(None, description="A table of `from`, `to` and, optionally, `share`.")
    totals: Texts = Field((), description="Keys in the tables that are totals of other rows. Most are detected.")


class TableSettings(FileSettings):
    file: Annotated[tuple[Source, ...], BeforeValidator(listed)] = Field((), description="One file or a list.")
    district: str | None = Field(None, description="The column of districts.")
    year: str | None = Field(None, description="The column of years, or of dates of death.")
    sex: str | None = Field(None, description="The column of sexes.")
    age: str | None = Field(None, description="The column of ages.")
    count: str | None = Field(None, description="The column of counts.")
    birth: str | None = Field(None, description="The column of dates of birth.")
    x: str | None = Field(None, description="The column of longitudes or eastings.")
    y: str | None = Field(None, description="The column of latitudes or northings.")
    ignore: Texts = Field((), description="Columns to pass over.")
    filter: dict[str, Texts] = Field(
        default_factory=dict, description='Keep only rows with these values, such as `{ cause = "Cancer" }`.'
    )
    period: Span | None = Field(None, description="The year or years covered by a table that does not say.")
    records: bool | None = Field(None, description="Whether each row is one person. Default: detected.")
    date_order: Literal["dmy", "mdy"] | None = Field(None, description="The order of day and month. Default: detected.")
    repeats: Literal["sum", "once"] | None = Field(None, description="What to do with rows for the same cell.")
    zero: Texts = Field((), description="Marks that stand for zero, such as `-`.")
    missing: Texts = Field((), description="More marks that stand for a suppressed or missing count.")
    fill: float | None = Field(None, ge=0, description="A count to assume in such cells. Default: they are left out.")


class DeathSettings(TableSettings):
    per: float | None = Field(None, gt=0, description="The table holds rates: deaths a year for this many people.")


class PopulationSettings(TableSettings):
    date: Literal["01-01", "07-01", "12-31"] = Field(
        "07-01", description="The day on which people were counted; `07-01` also stands for the year's mean."
    )
    stand_in: bool = Field(False, description="Let the nearest year's population stand in for years that have none.")
    person_years: bool | None = Field(
        None, description="Whether a count for several years is their sum (true) or their mean (false)."
    )


class LookupSettings(Section):
    district: Lookup | None = Field(None, description="Districts' codes and what they mean: a file or an inline table.")
    age: Lookup | None = Field(None, description="The same for ages.")
    sex: Lookup | None = Field(None, description='The same for sexes, such as `{ 1 = "male", 2 = "female" }`.')


class InputSettings(Section):
    districts: DistrictSettings = Field(default_factory=DistrictSettings)
    population: PopulationSettings = Field(default_factory=PopulationSettings)
    deaths: DeathSettings = Field(default_factory=DeathSettings)
    lookup: LookupSettings = Field(default_factory=LookupSettings)
    years: Span | None = Field(None, description="The years to pool. Default: all that both tables cover.")
    sex: Literal["male", "female"] | None = Field(None, description="One sex only. Default: both, summed.")
    ages: Span | None = Field(None, description="The ages to which the laws are fitted. Default: all.")
    grid: float | None = Field(None, ge=10, description="Make cells of this many metres in place of districts.")
    grid_shape: Literal["square", "hexagon"] = Field("square", description="The shape of those cells.")
    allow_unmatched: bool = Field(False, description="Go on when over 5% of deaths belong to no district.")
