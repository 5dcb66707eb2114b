"""What a run says in the terminal."""

import pandas as pd

from qol.analysis.outcome import Grouped, Outcome
from qol.messages import Text, series
from qol.messages.text import wordings
from qol.notices import span_text
from qol.publish import wording
from qol.publish.language import Language, language
from qol.publish.story import Story
from qol.study import Account, Size

_ENDS, _MOST_GROUPS = 3, 12


def accounts(deaths: Account, people: Account, size: Size, lang: str) -> list[str]:
    """Three lines: what became of the deaths and of the person-years, and how many that is a year."""
    say = _language(lang)
    return [_account(Text("deaths"), deaths, say), _account(Text("person_years"), people, say), wording.size(size, say)]


def _language(lang: str) -> Language:
    """The outputs' language if the messages have it too, so that no line is in two languages."""
    return language(lang if wordings(lang) != wordings("en") else "en")


def _account(what: Text, counts: Account, say: Language) -> Text:
    """Those read = those used + those left out, with the reasons."""

    def count(value: float) -> str:
        return Text("withheld").worded(say.code) if pd.isna(value) else say.number(value, int(value != round(value)))

    reasons = "; ".join(f"{count(number)} {say(f'reason.{reason}')}" for reason, number in counts.left_out.items())
    return Text(
        "account",
        what=what,
        read=count(counts.read),
        used=count(counts.used),
        left=count(sum(counts.left_out.values())),
        reasons=f" ({reasons})" if reasons else "",
        ageless=Text("ageless", count=count(counts.unknown_age)) if counts.unknown_age else "",
    )


def results(story: Story, lang: str) -> list[str]:
    """The lines that end a run: the period and the findings that the map, the workbook and the report lead with."""
    say, now = _language(lang), story.now
    period = wording.period(now, say)
    *lines, size = accounts(now.account, now.people, now.size, lang)
    lines += ["", Text("study_area", period=period, figures=_figures(pd.Series(now.area))), size]
    lines += [*filter(None, [wording.beside_country(now, say)]), ""]
    lines += [f"- {text}" for text in story.headline(say)]
    lines += _ends(now, period, wording.reference(now, say))
    for grouped in (each for each in now.groups if each.figures is not now.places):
        lines += _groups(grouped.to_quote, say)
    lines += _causes(now, period, say) + _factors(now, period, say)
    if said := story.on_measures(say):
        lines += ["", f"{say('report.help')}, {period}. {said[0]}", *(f"  {text}" for text in said[1:])]
    return lines


def _ends(now: Outcome, period: str, reference: str) -> list[str]:
    """The worst and the best few districts, and how many differ credibly."""
    table = wording.ranked(now)
    count = min(_ENDS, len(table) // 2)
    worst, best = table.head(count), table[::-1].head(count)
    width, lines = max(map(len, (*worst.name, *best.name)), default=0), [""] * bool(count)
    for heading, rows in ((Text("worst", period=period), worst), (Text("best", period=period), best)):
        lines += [heading] * bool(count)
        for _, row in rows.iterrows():
            verdict = Text("credibly", side=row.verdict) if row.verdict else Text("not_credibly")
            lines.append(series([f"  {row['name']:<{width}}", _figures(row), verdict], "  "))
    worse, better = (int((table.verdict == side).sum()) for side in ("worse", "better"))
    if not worse and not better:
        return [*lines, Text("only_cells_differ" if (now.table.verdict != "").any() else "none_differs")]
    return [*lines, Text("verdicts", count=len(table), worse=worse, better=better, reference=reference)]


def _factors(now: Outcome, period: str, say: Language) -> list[str]:
    links = dict.fromkeys(now.links.values())
    lines = [f"  {say.factor(link.factor)}: {wording.answer(link, say)}" for link in links]
    return [Text("effects", years=span_text(now.model.study.years) or period), *lines] if lines else []


def _causes(now: Outcome, period: str, say: Language) -> list[str]:
    rows = [] if now.causes is None else now.causes.area.dropna(subset="dsr").itertuples()
    rates = [f"{say.cause(row.cause)} {say.number(row.dsr)}" for row in rows]
    return [Text("rates_by_cause", period=period, rates=", ".join(rates))] if rates else []


def _groups(grouped: Grouped, say: Language) -> list[str]:
    table = grouped.quoted.table.query("name != ''").dropna(subset="e0_smoothed").head(_MOST_GROUPS)
    names, period = list(map(say.group, table.name)), wording.period(grouped.figures, say)
    width = max(map(len, names), default=0)
    rows = [
        series(
            [
                f"  {name:<{width}}",
                Text("years_with_limits", value=row.e0_smoothed, low=row.e0_smoothed_low, high=row.e0_smoothed_high),
            ],
            "  ",
        )
        for name, row in zip(names, table.itertuples(), strict=True)
    ]
    return [Text("by_group", grouping=say.factor(grouped.grouping.name), period=period), *rows] if rows else []


def _figures(row: pd.Series) -> Text:
    shown = {key: name for key, name in (("e0", "e0_smoothed"), ("b", "b_smoothed")) if pd.notna(row[name])}
    return series(
        (Text(key, value=row[name], low=row[f"{name}_low"], high=row[f"{name}_high"]) for key, name in shown.items()),
        ", ",
    )
