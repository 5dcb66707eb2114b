"""What a run says in the terminal."""

import pandas as pd

from qol.analysis.outcome import Grouped, Outcome
from qol.notices import span_text
from qol.publish import wording
from qol.publish.language import language
from qol.publish.story import Story
from qol.study import Account, Size

_ENDS, _MOST_GROUPS = 3, 12


def printable(text: str) -> str:
    """Names come from files, and must not be able to send the terminal commands."""
    return "".join(letter if letter.isprintable() or letter.isspace() else "?" for letter in text)


def accounts(deaths: Account, people: Account, size: Size) -> list[str]:
    """Three lines: what became of the deaths and of the person-years, and how many that is a year."""
    return [_account("Deaths", deaths), _account("Person-years", people), wording.size(size, language("en"))]


def _account(what: str, counts: Account) -> str:
    """Those read = those used + those left out, with the reasons."""
    say = language("en")

    def count(value: float) -> str:
        return "withheld" if pd.isna(value) else f"{value:,.0f}" if value == round(value) else f"{value:,.1f}"

    reasons = "; ".join(f"{count(number)} {say(f'reason.{reason}')}" for reason, number in counts.left_out.items())
    return (
        f"{what}: {count(counts.read)} read = {count(counts.used)} used + "
        f"{count(sum(counts.left_out.values()))} left out"
        + (f" ({reasons})." if reasons else ".")
        + (f" Of unknown age, spread in proportion: {count(counts.unknown_age)}." if counts.unknown_age else "")
    )


def results(story: Story) -> list[str]:
    """The lines that end a run: the period and the findings that the map, the workbook and the report lead with."""
    say, now = language("en"), story.now
    period = wording.period(now, say)
    *lines, size = accounts(now.account, now.people, now.size)
    lines += ["", f"Study area, {period}: {_figures(pd.Series(now.area))}", size]
    lines += [*filter(None, [wording.beside_country(now, say)]), ""]
    lines += [f"- {text}" for text in story.headline(say)]
    lines += _ends(now, period, wording.reference(now, say))
    for grouped in now.groups:
        lines += _groups(grouped, period)
    return lines + _causes(now, period) + _factors(now, period)


def _ends(now: Outcome, period: str, reference: str) -> list[str]:
    """The worst and the best few districts, and how many differ credibly."""
    table = now.places.table.assign(name=wording.names(now.places)).dropna(subset="rank").query("name != ''")
    table, count = table.sort_values("rank"), min(_ENDS, len(table) // 2)
    worst, best = table[::-1].head(count), table.head(count)
    width, lines = max(map(len, (*worst.name, *best.name)), default=0), []
    for heading, rows in (("\nWorst", worst), ("Best", best)):
        if len(rows):
            lines.append(f"{heading} districts, {period} (smoothed, with 95% limits):")
        for _, row in rows.iterrows():
            verdict = f"credibly {row.verdict}" if row.verdict else "not credibly different"
            lines.append(f"  {row['name']:<{width}}  {_figures(row)}  {verdict}")
    worse, better = ((table.verdict == side).sum() for side in ("worse", "better"))
    if not worse and not better:
        return [*lines, "No district differs credibly from the reference: the order above may be chance."]
    return [
        *lines,
        f"Of {len(table):,} districts, {worse:,} are credibly worse and {better:,} better than {reference}.",
    ]


def _factors(now: Outcome, period: str) -> list[str]:
    if now.effects is None:
        return []
    years = span_text(now.model.study.years) or period
    heading = f"Years of life expectancy per standard deviation, {years} (associations between areas, not causes):"
    rows = now.effects.dropna(subset="effect").itertuples()
    return [heading, *(f"  {r.factor}: {r.effect:+.2f} ({r.effect_low:+.2f} to {r.effect_high:+.2f})" for r in rows)]


def _causes(now: Outcome, period: str) -> list[str]:
    rows = [] if now.causes is None else now.causes.area.dropna(subset="dsr").itertuples()
    rates = [f"{row.cause} {row.dsr:,.0f}" for row in rows]
    return [f"Standardised deaths per 100,000 by cause, {period}: {', '.join(rates)}."] if rates else []


def _groups(grouped: Grouped, period: str) -> list[str]:
    table = grouped.figures.table.query("name != ''").dropna(subset="e0").head(_MOST_GROUPS)
    width = max(map(len, table.name), default=0)
    rows = [f"  {row.name:<{width}}  {row.e0:.1f} ({row.e0_low:.1f}–{row.e0_high:.1f})" for row in table.itertuples()]
    return [f"Life expectancy by {grouped.grouping.name}, {period}:", *rows] if rows else []


def _figures(row: pd.Series) -> str:
    return ", ".join(
        f"{label} {row[name]:.{digits}f} ({row[f'{name}_low']:.{digits}f}–{row[f'{name}_high']:.{digits}f})"
        for label, name, digits in (("life expectancy", "e0_smoothed", 1), ("b", "b_smoothed", 4))
        if pd.notna(row[name])
    )
