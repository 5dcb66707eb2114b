"""What a report may say of each factor and each ordered grouping: one answer, and then the gap that goes with it."""

from collections.abc import Iterator

from qol.analysis.causes.gap_parts import main_cause
from qol.analysis.factors.links import Link
from qol.analysis.findings.finding import Finding
from qol.analysis.outcome import Grouped, Outcome
from qol.analysis.trends.change import is_finding
from qol.arrays import Interval
from qol.columns import DISTANCE_TO

_ORDER = ("holds", "local", "unsure", "none")
_ENOUGH_TO_MOVE = 0.02
_DETAILS = ("group_cause", "gap_widened", "gap_narrowed")


def of_factors(now: Outcome) -> dict[str, list[Finding]]:
    """The findings on each factor or ordered grouping, by its name, with the strongest link first.

    Of links that are as strong, those of the factors by which the analyst has grouped the districts come first.
    """
    years, ordered = now.model.study.years, [each for each in now.groups if each.inequality is not None]
    found = {}
    grouped = [now.links.get(each.grouping.name) for each in ordered]
    links = dict.fromkeys(now.links.values())
    for link in sorted(links, key=lambda each: (_ORDER.index(each.outcome), each not in grouped, -each.z)):
        groupings = [each for each in ordered if now.links.get(each.grouping.name) is link]
        gaps = [finding for each in groupings for finding in (*of_inequality(each, link), *_of_doubt(now, each))]
        answer = Finding(f"link_{link.outcome}", subject=link.factor, years=years, side=link.side)
        found[link.factor] = [answer, *(gaps if groupings else _of_fifths(link))]
    untested = (each for each in ordered if each.grouping.name not in now.links)
    return found | {each.grouping.name: [*of_inequality(each, None), *_of_doubt(now, each)] for each in untested}


def first_factors(now: Outcome) -> list[list[Finding]]:
    """The main points on the factors that lead a report. Of those that run together, one stands for all.

    A mere gradient often echoes a stronger factor's. So it follows another factor only if the analyst has asked about
    it by grouping the districts, or if it is one of distance.
    """
    rows = {} if now.effects is None else now.effects.set_index("factor").to_dict("index")
    grouped = [now.links.get(each.grouping.name) for each in now.groups]
    leading: dict[object, list[Finding]] = {}
    for name, found in of_factors(now).items():
        row, strength = rows.get(name, {}), found[0].strength
        is_asked = now.links.get(name) in grouped or name.startswith(DISTANCE_TO) or row.get("shape") == "fading"
        if strength == "credible" or (strength == "partial" and (is_asked or not leading)):
            kind = row["group"] if row.get("group", 0) > 0 else name
            leading.setdefault(kind, [each for each in found if each.kind not in _DETAILS])
    return list(leading.values())


def _of_doubt(now: Outcome, grouped: Grouped) -> Iterator[Finding]:
    """A caution, if implausible districts hold enough of an end group's people to move its figure."""
    members, people = grouped.grouping.members, now.study.person_years.sum(axis=(1, 2, 3))
    for end in (members == 0, members == members.max()):
        if people[end & now.study.is_implausible].sum() > _ENOUGH_TO_MOVE * people[end].sum():
            yield Finding("groups_in_doubt", subject=grouped.grouping.name)
            return


def _of_fifths(link: Link) -> list[Finding]:
    gap = link.gap
    if not link.gradient or link.outcome == "local" or gap is None or not gap.is_credible:
        return []
    return [Finding(f"fifths_{link.gradient}", gap, subject=link.factor)]


def of_inequality(grouped: Grouped, link: Link | None) -> Iterator[Finding]:
    """The gap between the ends of ordered groups; and if it is credible, its main cause and its trend.

    Deaths are counted only if the `link` of their factor holds, and the gap runs its way.
    """
    quoted, subject = grouped.to_quote, grouped.grouping.name
    gap, years = quoted.gap, quoted.figures.study.years
    if gap is None or quoted.inequality is None or quoted.parts is None:
        return
    side, trend = "longer" if gap.value > 0 else "shorter", _of_trend(grouped)
    reading = _reading_of_gap(gap, side, link, has_changed=bool(trend))
    yield Finding(f"groups_{reading}", gap, subject=subject, years=years)
    if reading != side:
        return
    deaths = Interval.named("deaths_a_year", quoted.inequality)
    if _holds_that_way(link, side) and deaths.low > 0:
        yield Finding("group_deaths", deaths, subject=subject)
    if (main := main_cause(quoted.parts)) is not None:
        yield Finding("group_cause", Interval.named("gap", main), subject=subject, cause=main.cause)
    yield from trend


def _reading_of_gap(gap: Interval, side: str, link: Link | None, *, has_changed: bool) -> str:
    """The gap's `side` if it stands; else "alike", "by_chance" or "against".

    The `link` is of all the years together, so it cannot speak against a gap that `has_changed`.
    """
    if not gap.is_credible:
        return "alike"
    if link is None or has_changed:
        return side
    if link.outcome == "none":
        return "by_chance"
    return side if link.gradient in ("", side) else "against"


def _holds_that_way(link: Link | None, side: str) -> bool:
    return link is not None and link.outcome == "holds" and link.side == side


def _of_trend(grouped: Grouped) -> list[Finding]:
    change, subject = grouped.change, grouped.grouping.name
    if change is None or not is_finding(change.years):
        return []
    return [Finding(f"gap_{change.kind}", change.years, subject=subject, years=change.after, before=change.before)]
