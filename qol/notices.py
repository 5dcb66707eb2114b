"""The kinds of warning and doubt. A report's readers see only a general sentence for each."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Literal

from qol.messages import Message, Remedy, Text

DoubtKind = Literal[
    "ages_without_deaths", "changed_counts", "country_age", "country_level", "country_sex", "country_year",
    "many_unplaced", "one_sex", "partial_year",
]  # fmt: skip
"""The kinds that can be doubts. Each language file has a sentence for each under `[doubt]`, with its likely causes."""
ImplausibleKind = Literal["implausible_cell", "implausible_rate"]
"""The warnings, and flags, that keep a district from having a verdict until they are accepted."""
Kind = Literal[
    DoubtKind, ImplausibleKind,
    "addresses_shared", "failures_gather", "one_address",
    "ages_incomplete", "ages_narrowed", "ages_withheld", "causes_by_nature", "causes_not_codes", "causes_unread",
    "causes_withheld", "beyond_studies", "exposure_unknown", "impact_doubtful", "impacts_overlap", "raster_gaps",
    "cells_without_deaths", "changed_file_kept",
    "constants_estimated", "constants_undetermined", "dash_as_zero",
    "deaths_without_people", "encoding_guessed", "factor_crs", "factor_unmatched", "factor_unusable",
    "factors_not_joint", "filled", "font_missing", "hidden_suppression", "homes_outside", "ill_defined",
    "implausible_level", "impossible_figure", "incomplete_row", "joined_by_row_number",
    "keyless_features", "layer_elsewhere", "lookup_repeats", "merged_features", "missing_years", "no_death_rows",
    "no_population", "other_revision", "population_date", "population_interpolated",
    "population_jump", "population_one_end", "population_stands_in",
    "report_removed", "rounded_counts", "rows_missing", "setting_contradicted", "sex_codes", "shapeless_features",
    "shared_out", "shock_year", "small_counts", "stray_point", "stray_year", "summed_dimension", "summed_repeats",
    "suppressed", "swapped", "tables_unguarded", "totals_alone", "totals_differ", "ungrouped", "unknown_ages",
    "unmatched", "wide_bands", "years_left_out", "years_without_data", "young_last_band",
    "faulty_text", "untranslated",
]  # fmt: skip
"""Every kind of warning. Each language file has a sentence for each, under `[notice]`."""


def open_doubts(notices: Iterable[Message], accepted: Sequence[str]) -> list[Message]:
    """The doubts among `notices` whose kinds are not `accepted`."""
    return [notice for notice in notices if notice.is_doubt and notice.kind not in accepted]


def as_accepted(notices: Iterable[Message], accepted: Sequence[str]) -> list[Message]:
    """The `notices`, with each doubt whose kind is `accepted` graded as a warning."""
    return [replace(notice, grade="warning") if notice.kind in accepted else notice for notice in notices]


def by_kind(notices: Iterable[Message]) -> list[list[Message]]:
    """The `notices` of each kind together, in the order in which the kinds first came."""
    kinds: dict[str, list[Message]] = {}
    for notice in notices:
        kinds.setdefault(notice.kind, []).append(notice)
    return list(kinds.values())


def span_text(years: Sequence[int], dash: str = "–") -> str:
    """Years as people write them. Tables have a hyphen for the `dash`.

    >>> span_text([2015, 2016, 2017, 2020])
    '2015–2017, 2020'
    """
    runs = [[year for _, year in run] for _, run in groupby(enumerate(sorted(years)), lambda pair: pair[1] - pair[0])]
    return ", ".join(f"{run[0]}{dash}{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def without_year(year: int, years: Sequence[int], *, is_likely: bool = True) -> tuple[Remedy, ...]:
    """The remedy that leaves a `year` out of the study's `years`; none unless it is the first or the last."""
    rest = [each for each in years if each != year]
    if not rest or rest[0] < year < rest[-1]:
        return ()
    return (Remedy(Text("without_year", year=year), {"years": f"{rest[0]}-{rest[-1]}"}, is_likely),)
