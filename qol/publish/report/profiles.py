"""A page for each district and group, for profiles.html."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from qol.analysis.outcome import Outcome
from qol.analysis.trends.history import Annual
from qol.arrays import Ints
from qol.columns import AVOIDABLE, BY_NAME, CAUSES, Column
from qol.errors import InputError
from qol.messages import Text, listing
from qol.publish import geography, wording
from qol.publish.language import Language
from qol.publish.outlines import svg_paths
from qol.publish.report import sketches
from qol.publish.report.appendices import AT_EACH_END, MOST_PROFILES
from qol.publish.report.document import ReportTable
from qol.publish.wording import with_limits

_VERTICES, _VERTICES_A_DISTRICT = 8000, 6
_GENERAL_FLAGS = ("azbel_rejected", "gm_rejected")
"""These concern columns that a profile does not show."""
_FIGURES = ("e0_smoothed", "ale_loss_smoothed", "b_smoothed", "entropy_smoothed", "deaths", "smr", "dsr_under75")
_MOST_CAUSES = 6


@dataclass(frozen=True)
class Place:
    """A `row` of `figures`, which are the districts' or a `grouping`'s. `districts` are those that it covers."""

    name: str
    grouping: str
    figures: Outcome
    row: int
    districts: Ints


def places(now: Outcome, say: Language) -> list[Place]:
    """The districts that have data, by name, and then each grouping's groups. A grid's cells are not among them."""
    names, known = wording.names(now), now.table["rank"].notna()
    rows = [] if now.study.settings.grid else wording.alphabetical(names[known]).sort_values(kind="stable").index
    found = [Place(names[row], "", now, row, np.array([row])) for row in rows]
    for grouped in now.groups:
        grouping = grouped.grouping
        kind = "" if grouped.figures is now.places else say.factor(grouping.name)
        found += [
            Place(say.group(label), kind, grouped.quoted, row, np.flatnonzero(grouping.members == row))
            for row, label in enumerate(grouping.labels)
            if np.isfinite(grouped.figures.table["rank"][row])
        ]
    return found


def at_most(found: list[Place]) -> list[Place]:
    """Of very many places, only those at the two ends of life expectancy."""
    if len(found) <= MOST_PROFILES:
        return found
    order = np.argsort([place.figures.table.e0_smoothed.iat[place.row] for place in found], kind="stable")
    return [found[index] for index in sorted({*order[:AT_EACH_END], *order[-AT_EACH_END:]})]


def asked_for(found: list[Place], wanted: tuple[str, ...]) -> list[Place]:
    """The places that the setting `report.profiles` gives by name or by key; by default, all that fit."""
    if not wanted:
        return at_most([p for p in found if not p.grouping]) + at_most([p for p in found if p.grouping])
    chosen = []
    for text in wanted:
        fitting = [
            p
            for p in found
            if text.casefold() in {each.casefold() for each in (p.name, *p.figures.table.iloc[p.row, :2])}
        ]
        if not fitting:
            raise InputError(Text("no_such_district-profile", name=text, choices=listing(p.name for p in found)))
        chosen += fitting
    return chosen


def _sketched(place: Place, annual: Annual, say: Language) -> dict[str, Any]:
    """The place's values, its small charts, and the notes on its data."""
    values, is_district = place.figures.table.iloc[place.row], place.figures is annual.current
    charts = {
        "pyramid": sketches.pyramid(place.figures, annual.sexes if is_district else {}, place.row, say),
        "mortality": sketches.mortality(place.figures, place.row, say),
        "trend": sketches.trend(annual.trend, place.row, say) if is_district else None,
    }
    codes = ";".join(code for code in values["flags"].split(";") if code not in _GENERAL_FLAGS)
    shown = {key: chart for key, chart in charts.items() if chart}
    return {"values": values.to_dict() | {"name": place.name}, "notes": wording.flags(codes, say), "sketches": shown}


def page_profile(place: Place, annual: Annual, say: Language) -> dict[str, Any]:
    """The place's values, charts, notes, sentences and tables."""
    profile, now = _sketched(place, annual, say), annual.current
    values, period = profile["values"], wording.period(now, say)
    columns = [
        column
        for column in (*map(BY_NAME.__getitem__, _FIGURES), AVOIDABLE[0])
        if np.isfinite(values.get(column.name, np.nan))
    ]

    def label(column: Column) -> str:
        if column.unit == "per_100k":  # or it would pass for a count
            return f"{say.label(column)} ({say.unit(column)})"
        is_own = place.grouping and column.name in ("e0_smoothed", "ale_loss_smoothed")
        return say(f"report.short_{column.name}") if is_own else say.label(column)

    rows = [
        [label(column), with_limits(values, column, say), say.number(now.area[column.name], column.digits)]
        for column in columns
    ]
    tables = [
        ReportTable(f"{say('profile.figures')} ({period})", [say("sheet.label"), place.name, say("word.area")], rows)
    ]
    if (causes := place.figures.causes) is not None:
        own = causes.table.iloc[place.row * len(causes.names) :][: len(causes.names)].sort_values(
            "gap", key=abs, ascending=False
        )
        parts = [
            [say.cause(row["cause"]), with_limits(row, CAUSES[4], say)]
            for row in own.head(_MOST_CAUSES).to_dict("records")
        ]
    else:
        parts = [[say.label(column), with_limits(values, column, say)] for column in now.described_by("gap_age")]
    tables.append(
        ReportTable(f"{say('profile.parts')} ({period})", [say("sheet.label"), say("chart.years_lost")], parts)
    )
    return profile | {
        "heading": say.labelled(place.grouping, place.name) if place.grouping else place.name,
        "districts": place.districts,
        "tables": tables,
        "text": _sentences(place, values, annual, say),
    }


def _sentences(place: Place, values: dict[str, Any], annual: Annual, say: Language) -> str:
    now, is_unjudged = annual.current, place.figures.study.is_unjudged[place.row]

    def sized(name: str, source: Any) -> dict[str, str]:
        size, low, high = (float(source[f"{name}{end}"]) for end in ("", "_low", "_high"))
        low, high = sorted((-low, -high)) if high < 0 else (low, high)
        return {"size": say.counted("plural.years", abs(size), 1), "limits": say.limits(low, high, 1)}

    said = [
        say("finding.level", period=wording.period(now, say), **sized("e0_smoothed", values)),
        say(
            f"profile.{'unjudged' if is_unjudged else values['verdict'] or 'neither'}",
            reference=wording.reference(now, say),
            **sized("ale_loss_smoothed", values),
        ),
    ]
    if place.figures is now and np.isfinite(values["rank_low"]) and not is_unjudged:
        said.append(
            say(
                "map.rank",
                **{
                    key: say.number(values[f"rank{end}"])
                    for key, end in (("rank", ""), ("low", "_low"), ("high", "_high"))
                },
            )
        )
    if (
        place.figures is now
        and annual.change is not None
        and np.isfinite((row := annual.change.table.iloc[place.row]).e0_change)
    ):
        said.append(
            say(
                f"profile.change_{row.change_relative or 'alike'}",
                before=wording.period(annual.change.before, say),
                period=wording.period(annual.current, say),
            )
        )
    said.append(say("profile.own_data", percent=say.number(min(100 * values["own_data"], 99))))
    return " ".join(said)


def locator(now: Outcome) -> dict[str, Any]:
    """Each district's outline as SVG path data, for the small map on each profile, and that map's view box."""
    layout = geography.lay_out(now, max(_VERTICES, _VERTICES_A_DISTRICT * len(now.table)))
    paths, box = svg_paths(layout.polygons, layout.main.bounds)
    return {"paths": paths, "box": box}
