"""What a run says in the terminal."""

import pandas as pd

from qol.analysis.outcome import Outcome
from qol.publish import wording
from qol.publish.language import language
from qol.study import Account

_ENDS = 3


def printable(text: str) -> str:
    """Names come from files, and must not be able to send the terminal commands."""
    return "".join(letter if letter.isprintable() or letter.isspace() else "?" for letter in text)


def account(deaths: Account) -> str:
    say = language("en")

    def count(value: float) -> str:
        return "withheld" if pd.isna(value) else f"{value:,.0f}" if value == round(value) else f"{value:,.1f}"

    reasons = "; ".join(f"{count(number)} {say(f'reason.{reason}')}" for reason, number in deaths.left_out.items())
    return (
        f"Deaths: {count(deaths.read)} read = {count(deaths.used)} used + "
        f"{count(sum(deaths.left_out.values()))} left out"
        + (f" ({reasons})." if reasons else ".")
        + (f" Of unknown age, spread in proportion: {count(deaths.unknown_age)}." if deaths.unknown_age else "")
    )


def results(outcome: Outcome) -> list[str]:
    say, area = language("en"), outcome.area
    lines = [account(outcome.account), "", f"Study area: {_figures(pd.Series(area))}"]
    table = outcome.table.dropna(subset="rank").sort_values("rank")
    ends = min(_ENDS, len(table) // 2)
    width = max((len(name) for name in (*table.name[:ends], *table.name[len(table) - ends :])), default=0)
    for heading, rows in (("Worst", table[::-1]), ("Best", table)) if ends else ():
        lines.append(f"{heading} districts (smoothed, with 95% limits):")
        for _, row in rows.head(ends).iterrows():
            verdict = f"credibly {row.verdict}" if row.verdict else "not credibly different"
            lines.append(f"  {row['name']:<{width}}  {_figures(row)}  {verdict}")
    worse, better = ((table.verdict == side).sum() for side in ("worse", "better"))
    if worse or better:
        lines.append(
            f"Of {len(table):,} districts, {worse:,} are credibly worse and {better:,} better than "
            f"{wording.reference(outcome, say)}."
        )
    else:
        lines.append("No district differs credibly from the reference: the order above may be chance.")
    if outcome.effects is not None:
        lines.append("Years of life expectancy per standard deviation (associations between areas, not causes):")
        lines += [
            f"  {row.factor}: {row.effect:+.2f} ({row.effect_low:+.2f} to {row.effect_high:+.2f})"
            for row in outcome.effects.dropna(subset="effect").itertuples()
        ]
    return lines


def _figures(row: pd.Series) -> str:
    return ", ".join(
        f"{label} {row[name]:.{digits}f} ({row[f'{name}_low']:.{digits}f}–{row[f'{name}_high']:.{digits}f})"
        for label, name, digits in (("life expectancy", "e0_smoothed", 1), ("b", "b_smoothed", 4))
        if pd.notna(row[name])
    )
