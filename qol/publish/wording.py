"""Phrases about an outcome that the map, the report and the workbook share."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from qol.analysis.factors.links import Link
from qol.analysis.outcome import Outcome
from qol.columns import DISTANCE_TO, Column
from qol.countries import FIRST_PROJECTED
from qol.notices import span_text
from qol.publish.language import Language
from qol.study import Size

_ACCENT_ON_LATIN = "([a-z])[\u0300-\u036f]+"


def title(outcome: Outcome, say: Language) -> str:
    """The study's title, or a general one."""
    return outcome.study.settings.title or say("word.title")


def period(outcome: Outcome, say: Language) -> str:
    """The years, such as "2022–2024"."""
    return span_text(outcome.study.years) or say("word.undated")


def scope(outcome: Outcome, say: Language) -> str:
    """The years and the sex."""
    return f"{period(outcome, say)} · {sex(outcome, say)}"


def sex(outcome: Outcome, say: Language) -> str:
    """The sex, or "both sexes"."""
    return say(f"sex.{outcome.study.sex}")


def size_tiles(size: Size, say: Language) -> list[tuple[str, str]]:
    """The residents and the deaths a year, each as a label and a figure."""
    deaths = say("report.tile_deaths_a_year" if size.is_whole else "report.tile_known_deaths")
    return [(say("report.tile_residents"), say.number(size.residents)), (deaths, say.number(size.deaths))]


def size(size: Size, say: Language) -> str:
    """The same as a line of text."""
    return " ".join(f"{say.labelled(label, figure)}." for label, figure in size_tiles(size, say))


def beside_country(outcome: Outcome, say: Language) -> str:
    """The country's life expectancy in the same years, with its source; blank if there is none."""
    study = outcome.study
    if study.country is None or np.isnan(e0 := study.country_e0):
        return ""
    key = "report.country_projected" if study.years[-1] >= FIRST_PROJECTED else "report.country"
    years = say.counted("plural.years", e0, 1)
    return say(key, country=study.country.name(say.code), period=period(outcome, say), e0=years)


def reference(outcome: Outcome, say: Language) -> str:
    """What losses are measured from, as a sentence would name it."""
    return say(f"reference.{outcome.reference.kind}", name=outcome.reference.name)


def flags(codes: str, say: Language) -> list[str]:
    """A sentence for each of a district's flags, whose `codes` are parted by semicolons."""
    return [say(f"flag.{code}") for code in codes.split(";") if code]


def names(outcome: Outcome) -> pd.Series:
    """Each district's name as the pages show it: namesakes with their keys, and a grid's cells with their districts."""
    table = outcome.table
    if outcome.places is not outcome:
        grouping = outcome.groups[0].grouping
        return (
            pd.Series(np.array([*grouping.labels, ""], dtype=object)[grouping.members], table.index)
            .str.cat(table.district, " · ")
            .str.lstrip(" ·")
        )
    has_namesake = table.name.duplicated(keep=False)
    return table.name.mask(has_namesake, table.name + " (" + table.district + ")") if has_namesake.any() else table.name


def alphabetical(names: pd.Series) -> pd.Series:
    """Keys that put names in order, with Évry and Ávila among their plain letters and not after Z."""
    letters = names.str.casefold().str.normalize("NFD")
    return letters.str.replace(_ACCENT_ON_LATIN, r"\1", regex=True).str.normalize("NFC")


def where_shorter(factor: str, side: str, say: Language) -> str:
    """Where lives are shorter, such as "near “plants”", if they are on this `side` where the `factor` is higher."""
    if factor.startswith(DISTANCE_TO):
        return say("link.near" if side == "longer" else "link.far", place=factor.removeprefix(DISTANCE_TO))
    return say("link.low" if side == "longer" else "link.high", subject=factor)


def answer(link: Link, say: Language) -> str:
    """A factor's answer in a few words."""
    where = say("link.it_low" if link.side == "longer" else "link.it_high")
    return say(f"link.{link.outcome}", where=where)


def ranked(outcome: Outcome) -> pd.DataFrame:
    """The `Outcome.ranked` rows of its places, with their names as the pages show them."""
    return outcome.places.ranked.assign(name=lambda table: names(outcome.places)[table.index])


def with_limits(values: Mapping[str, Any], column: Column, say: Language) -> str:
    """A figure, and its interval in brackets if it has one."""
    limits = say.limits(*(values[name] for name in column.names[1:]), column.digits) if column.limits else ""  # type: ignore[call-arg]
    return say.number(values[column.name], column.digits) + (f" ({limits})" if limits else "")
