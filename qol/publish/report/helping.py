"""The chapter on what would help: the measures, or else what reaching the reference would save; and the scenarios."""

from collections.abc import Iterator
from math import isfinite

from qol.analysis.findings.statements import could_be_homes
from qol.analysis.measures.benefits import Benefit, Closing, closings
from qol.analysis.outcome import Outcome
from qol.arrays import Interval
from qol.columns import BY_NAME
from qol.publish import measures, wording
from qol.publish.language import BLANK, Language
from qol.publish.report.document import Block, Heading, Picture, Pictures, ReportTable, Text
from qol.publish.wording import with_limits

_MOST_GAINS, _MOST_CLOSINGS = 6, 2
_CAUTIONS = ("impacts_overlap", "beyond_studies", "exposure_unknown", "impact_doubtful")
"""The kinds of warning that this chapter repeats."""


def what_would_help(now: Outcome, maps: list[Picture], say: Language) -> Iterator[Block]:
    """For the period `now`, with the `maps` of who gains."""
    if ranked := measures.ranked(now):
        yield from _measures(now, ranked, maps, say)
        yield Heading(say("help.reference"))
    yield from _reaching(now, say)
    yield from _scenarios(now, say)


def _measures(now: Outcome, ranked: list[Benefit], maps: list[Picture], say: Language) -> Iterator[Block]:
    yield Text(say("help.assumes"))
    together = measures.together(now)
    for benefit in ranked:
        gaps = [_closing(each, say) for each in closings(now, benefit)[:_MOST_CLOSINGS]]
        yield Text(" ".join([measures.sentence(benefit, say), *gaps, *_against_the_map(now, benefit, say)]))
    yield from (Text(measures.sentence(each, say)) for each in together)
    rows = [
        [
            each.settings.label if each.settings else say("help.all"),
            measures.basis(each.settings, say) if each.settings else "",
            _count(each.deaths, say),
            with_limits(now.area, each.columns.e0_gain, say),
            _count(each.years_saved, say),
        ]
        for each in (*ranked, *together)
    ]
    header = [say(f"help.{key}") for key in ("measure", "basis", "deaths", "e0_gain", "years_saved")]
    yield ReportTable(f"{say('help.table')} ({wording.period(now, say)})", header, rows, text_columns=2)
    kinds = {notice.kind for notice in now.warnings}
    yield from (Text(say(f"notice.{kind}"), is_note=True) for kind in _CAUTIONS if kind in kinds)
    yield Pictures(maps)


def _against_the_map(now: Outcome, benefit: Benefit, say: Language) -> Iterator[str]:
    """A sentence, if the factor's gradient in the study area runs against its risk ratio."""
    settings = benefit.settings
    link = settings and now.links.get(settings.factor)
    if settings and link and link.side == ("longer" if settings.ratio[0] > 1 else "shorter"):
        yield say("help.against_the_map", subject=say.factor(link.factor))


def _count(figure: Interval, say: Language) -> str:
    value, limits = measures.rounded(figure, say)
    return f"{value} ({limits})" if limits else value


def _closing(closing: Closing, say: Language) -> str:
    gains = {"shorter": say.number(closing.shorter, 2), "longer": say.number(closing.longer, 2)}
    if not closing.grouping:
        return say("help.by_fifths", **gains)
    percent = round(100 * closing.share)
    key = "closes" if percent > 0 else "widens" if percent < 0 else "leaves"
    return say(f"help.{key}", subject=say.factor(closing.grouping), percent=say.number(abs(percent)), **gains)


def _reaching(now: Outcome, say: Language) -> Iterator[Block]:
    """What the reference's death rates, and a target life expectancy, would save."""
    reference, target = wording.reference(now, say), now.study.settings.model.target_e0
    if (spared := now.places.at_reference) is not None and spared.low > 0:
        deaths, limits = measures.rounded(spared, say)
        yield Text(say("help.at_reference", reference=reference, deaths=deaths, limits=limits))
    if target and now.area["change_needed"] < 0:
        share, deaths_a_year = -now.area["change_needed"], now.size.deaths
        deaths = say.number(float(f"{share * deaths_a_year:.2g}") if isfinite(deaths_a_year) else None)
        yield Text(say("help.at_target", target=say.number(target, 1), percent=say.number(100 * share), deaths=deaths))
    header = [say("word.district"), *(say(f"report.gain_{key}") for key in ("all", "cause", "years"))]
    rows = _gains(now, say)
    yield ReportTable(f"{say('report.gains')} ({wording.period(now, say)})", header, rows)
    if not rows and spared is None:
        yield Text(say("help.none_behind", reference=reference))


def _gains(now: Outcome, say: Language) -> list[list[str]]:
    """The worse districts' gains at the reference's rates: in all, and from a cause that stands out there.

    Those that care homes could explain have none to make.
    """
    causes = now.places.causes
    table = wording.ranked(now)
    worse = table[(table.verdict == "worse") & ~could_be_homes(table)]
    worse = worse.sort_values("e0_smoothed_high", kind="stable").head(_MOST_GAINS).sort_values("e0_smoothed")
    main = [
        causes.main_cause_of(row) if causes and "many_ill_defined" not in flags else None
        for row, flags in worse["flags"].items()
    ]
    rows = []
    for (row, values), cause in zip(worse.iterrows(), main, strict=True):
        rows.append([values["name"], with_limits(values, BY_NAME["ale_loss_smoothed"], say)])
        if causes is not None and cause is not None:
            rows[-1] += [say.cause(causes.names[cause]), say.number(causes.wide("years_gained")[row, cause], 1)]
        elif any(each is not None for each in main):
            rows[-1] += [BLANK, BLANK]
    return rows


def _scenarios(now: Outcome, say: Language) -> Iterator[Block]:
    rows = []
    for years, deaths in zip(now.described_by("scenario_loss"), now.described_by("scenario_deaths"), strict=True):
        gain = Interval.named(years.name, now.area).negated().columns(years.name)
        rows.append([years.values["scenario"], with_limits(gain, years, say), with_limits(now.area, deaths, say)])
    header = [say(f"report.{key}") for key in ("scenario", "scenario_years", "scenario_deaths")]
    yield ReportTable(f"{say('report.scenarios')} ({wording.period(now, say)})", header, rows)
    if rows:
        yield Text(say("report.scenarios_text"), is_note=True)
