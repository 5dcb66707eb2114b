"""Settings that say which files to read and how."""

import os
import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo

from qol.messages import Text
from qol.settings.base import Section, Span, anchored, listed


def _source(value: Any, info: ValidationInfo) -> Any:
    if isinstance(value, str | os.PathLike):
        return anchored(Path(value), info)
    if not hasattr(value, "columns"):
        raise ValueError(Text("path_or_frame"))
    return value


Source = Annotated[Any, AfterValidator(_source)]
"""A `Path`, or a data frame given from Python."""

STANDARDS = ("esp2013", "who", "us2000")


def _standard(value: Any, info: ValidationInfo) -> Any:
    if isinstance(value, str) and not Path(value).suffix:
        if value.lower() not in STANDARDS:
            raise ValueError(Text("choose_a_standard", choices=", ".join(STANDARDS)))
        return value.lower()
    return _source(value, info)


StandardSource = Annotated[Any, AfterValidator(_standard)]
"""One of `STANDARDS`, or a `Source`."""
Texts = Annotated[tuple[str, ...], BeforeValidator(listed)]


def _lookup(value: Any, info: ValidationInfo) -> Any:
    return {str(code): str(label) for code, label in value.items()} if isinstance(value, dict) else _source(value, info)


Lookup = Annotated[Any, AfterValidator(_lookup)]


def _separator(text: str) -> str:
    text = "\t" if text in ("tab", "\\t") else text
    if len(text) != 1 or text in '"\r\n\0':
        raise ValueError(Text("one_character"))
    return text


def _cell_range(text: str) -> str:
    if not re.fullmatch(CELL_RANGE, text := text.upper().replace("$", "").strip()):
        raise ValueError(Text("write_a_range"))
    return text


def _header_pattern(text: str) -> str:
    fields = re.findall(r"\{(.*?)\}", text)
    if not fields or len(set(fields)) < len(fields) or not set(fields) <= {"age", "sex", "year", "district"}:
        raise ValueError(Text("write_a_pattern"))
    return text


CELL_RANGE = r"([A-Z]{0,3})([1-9][0-9]*)?:([A-Z]{0,3})([1-9][0-9]*)?"
Separator = Annotated[str, AfterValidator(_separator)]
CellRange = Annotated[str, AfterValidator(_cell_range)]
HeaderPattern = Annotated[str, AfterValidator(_header_pattern)]


class LookupSettings(Section):
    """`[lookup]`, or the same under one table: the meanings of codes."""

    district: Lookup | None = Field(None, description="Districts' codes and what they mean: a file or an inline table.")
    age: Lookup | None = Field(None, description="The same for ages.")
    age_unit: Lookup | None = Field(None, description='The same for units of age: `{ 1 = "years", 2 = "months" }`.')
    sex: Lookup | None = Field(None, description='The same for sexes, such as `{ 1 = "male", 2 = "female" }`.')
    year: Lookup | None = Field(
        None, description="The same for years, such as `{ 107 = 2018 }`. A code may be a sheet's or a file's name."
    )


class FileSettings(Section):
    """How to open one kind of file."""

    sheet: str | tuple[str, ...] | None = Field(
        None, description="The sheet, layer or file in a zip to read. A list, or a name with `*`, reads several as one."
    )
    header: Span | None = Field(
        None,
        description='The row or rows of headers, such as `4` or `"4-5"`; `0` if there are none. Default: detected.',
    )
    range: CellRange | None = Field(None, description="The cells to read, headers included, such as `A4:K90` or `B:K`.")
    quotes: bool = Field(True, description="Whether quotation marks enclose cells; if false, they are plain text.")
    encoding: str | None = Field(None, description="The text's encoding, such as `cp1251`. Default: detected.")
    separator: Separator | None = Field(
        None, description="A CSV's separator: one character or `tab`. Default: detected."
    )
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark. Default: detected.")
    crs: str | None = Field(None, description="The coordinate system, such as `EPSG:25831`, if the file states none.")

    @property
    def sheets(self) -> tuple[str, ...]:
        """The setting `sheet` as a list, which is empty if none is chosen."""
        return () if self.sheet is None else tuple(listed(self.sheet))


class DistrictSettings(FileSettings):
    """`[districts]`: the boundary file and its key."""

    file: Source | None = Field(None, description="The boundary file.")
    key: str | None = Field(
        None, description="The attribute that identifies a district; `STATE+COUNTY` joins two. Default: detected."
    )
    name: str | None = Field(None, description="The attribute with the names to show. Default: detected.")
    crosswalk: Source | None = Field(None, description="A table of `from`, `to` and, optionally, `share`.")
    matches: dict[str, Texts] = Field(
        default_factory=dict,
        description='Keys in the tables and the districts that they mean, such as `{ "A and B" = ["A", "B"] }`.',
    )
    within: dict[str, str] = Field(
        default_factory=dict, description="Districts that the tables also count in another, each with that other."
    )
    totals: Texts = Field((), description="Keys in the tables that are totals of other rows. Most are detected.")


class TableSettings(FileSettings):
    """What `[population]` and `[deaths]` have in common."""

    file: Annotated[tuple[Source, ...], BeforeValidator(listed)] = Field(
        (), description="One file, a list, or a name with `*` for all the files that fit it."
    )
    district: str | None = Field(None, description="The column of districts. `STATE+COUNTY` joins two columns.")
    year: str | None = Field(None, description="The column of years, or of dates of death.")
    sex: str | None = Field(None, description="The column of sexes.")
    age: str | None = Field(None, description="The column of ages.")
    age_unit: str | None = Field(
        None, description='The column that says whether an age is in years, months or days; `""` for none.'
    )
    count: str | None = Field(None, description="The column of counts.")
    birth: str | None = Field(None, description="The column of dates of birth.")
    x: str | None = Field(None, description="The column of longitudes or eastings.")
    y: str | None = Field(None, description="The column of latitudes or northings.")
    address: Texts = Field((), description='The column or columns of street addresses; `""` for none.')
    columns: Texts = Field((), description="A wide table's columns of counts. `*` stands for any text: `AGE*_FEM`.")
    header_pattern: HeaderPattern | None = Field(
        None, description="How their headers are made up, such as `P{sex}_{age}`; also `{year}`, `{district}` and `*`."
    )
    ignore: Texts = Field((), description="Columns to pass over. `*` stands for any text.")
    lookup: LookupSettings = Field(default_factory=LookupSettings)
    filter: dict[str, Texts] = Field(
        default_factory=dict, description='Keep only rows with these values, such as `{ cause = "Cancer" }`.'
    )
    totals: dict[str, Texts] = Field(
        default_factory=dict,
        description='The label that is the total of a further column, such as `{ cause = "A00-Y89" }`; `[]` sums all.',
    )
    period: Span | None = Field(None, description="The year or years covered by a table that has no column of years.")
    sex_covered: Literal["male", "female", "all"] | None = Field(
        None, description="The sex covered by a table that has no column of sexes. Default: as its titles say, or all."
    )
    records: bool | None = Field(None, description="Whether each row is one person. Default: detected.")
    date_order: Literal["dmy", "mdy"] | None = Field(None, description="The order of day and month. Default: detected.")
    repeats: Literal["sum", "once"] | None = Field(None, description="What to do with rows for the same cell.")
    zero: Texts = Field((), description='Marks that stand for zero, such as `-`, or `""` for a blank.')
    missing: Texts = Field((), description="More marks that stand for a suppressed or missing count.")
    absent_rows: Literal["zero", "withheld", "unexpected"] | None = Field(
        None, description="What a cell with no row means; `unexpected` if all should have one. Default: detected."
    )
    remainder: Literal["unknown", "ignore"] | None = Field(
        None, description="What totals have beyond their parts is of unknown age or sex, or is to be ignored."
    )
    fill: float | None = Field(
        None, ge=0, description="A count to assume where one is withheld or missing, for the unsmoothed figures."
    )


class DeathSettings(TableSettings):
    """`[deaths]`: how to read the deaths."""

    suppressed_below: int | None = Field(
        None, ge=0, le=100, description="Withheld or absent counts are under this number; 0 if not. Default: detected."
    )
    rounded_to: int | None = Field(
        None, ge=1, le=100, description="The counts are rounded to multiples of this; 1 if not. Default: detected."
    )
    cause: str | None = Field(None, description='The column of causes of death; `""` for none. Default: detected.')
    cause_groups: dict[str, Texts] = Field(
        default_factory=dict,
        description='Your own groups of causes, by codes or by labels, such as `{ "Lung cancer" = "C33-C34" }`.',
    )
    per: float | None = Field(None, gt=0, description="The table holds rates: deaths a year for this many people.")


class PopulationSettings(TableSettings):
    """`[population]`: how to read the population."""

    date: Literal["01-01", "07-01", "12-31"] = Field(
        "07-01", description="The day on which people were counted; `07-01` also stands for the year's mean."
    )
    stand_in: bool = Field(
        False,
        description="Estimate the population of years that have none: between two counts, or else from the nearest.",
    )
    person_years: bool | None = Field(
        None, description="Whether a count for several years is their sum (true) or their mean (false)."
    )


class InputSettings(Section):
    """All the settings that concern reading, and so cannot be changed once a study is loaded."""

    districts: DistrictSettings = Field(default_factory=DistrictSettings)
    population: PopulationSettings = Field(default_factory=PopulationSettings)
    deaths: DeathSettings = Field(default_factory=DeathSettings)
    lookup: LookupSettings = Field(default_factory=LookupSettings)
    years: Span | None = Field(None, description="The years to pool. Default: all that both tables cover.")
    sex: Literal["male", "female"] | None = Field(None, description="One sex only. Default: both, summed.")
    ages: Span | None = Field(None, description="The ages to which the laws are fitted. Default: all.")
    grid: float | None = Field(None, ge=10, description="Make cells of this many metres in place of districts.")
    grid_shape: Literal["square", "hexagon"] = Field("square", description="The shape of those cells.")
    country: str | None = Field(
        None, description='The country to compare with, such as `"ES"`, or `"none"`. Default: where the districts lie.'
    )
    allow_unmatched: bool = Field(False, description="Go on when over 5% of deaths belong to no district.")
