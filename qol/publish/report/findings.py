"""The report's opening sentences. Each rests on a test made in the analysis; what fails its test is said not found."""

from math import isfinite

import pandas as pd

from qol.analysis.history import Annual, Change
from qol.analysis.outcome import Outcome
from qol.publish import wording
from qol.publish.language import Language


def findings(annual: Annual, say: Language) -> list[str]:
    now = annual.current
    sentences = [" ".join([*_level(now, say), *_area_change(annual.change, say)]), *_differences(now, say)]
    if annual.change is not None:
        sentences.append(_district_changes(now, annual.change, say))
    return [sentence for sentence in (*sentences, *_explanations(now, say)) if sentence]


def _years(value: float, say: Language) -> str:
    return say.counted("plural.years", value, 1 if abs(value) >= 0.05 else 2)


def _level(now: Outcome, say: Language) -> list[str]:
    area = now.area
    if not isfinite(area["e0"]):
        return [say("finding.too_few")]
    limits = say.limits(area["e0_low"], area["e0_high"], 1)
    return [say("finding.level", period=wording.period(now, say), e0=_years(area["e0"], say), limits=limits)]


def _area_change(change: Change | None, say: Language) -> list[str]:
    if change is None:
        return [say("finding.no_earlier")]
    key = {"better": "rose", "worse": "fell", "": "steady"}[change.area["change"]]
    size = abs(change.area["e0_change"])
    return [
        say(
            f"finding.{key}",
            before=wording.period(change.before, say),
            size=_years(size, say) if isfinite(size) else "",
        )
    ]


def _names(rows: pd.DataFrame, say: Language) -> str:
    return say.joined(rows.name.tolist(), most=8)


def _differences(now: Outcome, say: Language) -> list[str]:
    table = now.table.dropna(subset="rank").sort_values("rank")
    if not (table.verdict != "").any():
        return [say("finding.none_singled_out" if now.differ else "finding.no_differences")]
    best, worst = table.iloc[0], table.iloc[-1]
    sentences = [say("finding.no_differences")]
    if now.differ:
        values = {
            "worst": worst["name"],
            "best": best["name"],
            "gap": _years(round(best.e0_smoothed, 1) - round(worst.e0_smoothed, 1), say),
        }
        sentences = [
            say("finding.gap", low=say.number(worst.e0_smoothed, 1), high=say.number(best.e0_smoothed, 1), **values)
        ]
    for side, rows in (("worse", table[::-1]), ("better", table)):
        rows = rows[rows.verdict == side]
        values = {"names": _names(rows, say), "reference": wording.reference(now, say)}
        sentences.append(
            say.counted(f"finding.{side}", len(rows), **values) if len(rows) else say(f"finding.none_{side}", **values)
        )
    return sentences


def _district_changes(now: Outcome, change: Change, say: Language) -> str:
    table = change.table.assign(name=now.table.name).sort_values("e0_change", key=abs, ascending=False)
    before = wording.period(change.before, say)
    parts = [
        say.counted(f"finding.districts_{side}", len(rows), before=before, names=_names(rows, say))
        for side in ("worse", "better")
        if len(rows := table[table.change == side])
    ]
    return " ".join(parts) or say("finding.districts_steady", before=before)


def _explanations(now: Outcome, say: Language) -> list[str]:
    sentences = []
    if clustered := int((now.table.cluster == "worse").sum()):
        sentences.append(say.counted("finding.cluster", clustered))
    if now.effects is not None and now.differ:
        related = now.effects[(now.effects.effect_low > 0) | (now.effects.effect_high < 0)]
        if len(related):
            sentences.append(
                say(
                    "finding.factors",
                    names=say.joined([say("word.quoted", text=say.factor(name)) for name in related.factor]),
                )
            )
    return sentences
