"""Findings in words, the same in the terminal, the map, the workbook and the report."""

from qol.analysis.findings.finding import Finding
from qol.analysis.outcome import Outcome
from qol.notices import span_text
from qol.publish import wording
from qol.publish.language import Language

_PLAIN_DIGITS = {"shock": 0, "shocks": 0, "group_deaths": 0, "cause_stands_out": 2}
"""The decimals of the sizes that are not years."""


def paragraphs(groups: list[list[Finding]], now: Outcome, say: Language) -> list[str]:
    """A paragraph for each group of findings about the period `now`."""
    return [" ".join(sentence(finding, now, say) for finding in group) for group in groups]


def sentence(finding: Finding, now: Outcome, say: Language) -> str:
    """A finding about the period `now`. Its sentence has the direction, so sizes are given without their signs."""
    names = wording.names(now.places)[list(finding.rows)].tolist() if finding.rows else []
    values: dict[str, str] = {
        "period": span_text(finding.years) or wording.period(now, say),
        "before": span_text(finding.before),
        "left_out": span_text(finding.left_out),
        "reference": wording.reference(now, say),
        "names": say.joined(names),
        "subject": say.factor(finding.subject),
        "where": wording.where_shorter(finding.subject, finding.side, say) if finding.side else "",
        "cause": say.cause(finding.cause),
        "other_cause": say.cause(finding.other_cause),
        "percent": say.number(min(100 * finding.share, 99) if finding.rows else 100 * finding.share),
    }
    if finding.size is not None:
        is_count = _PLAIN_DIGITS.get(finding.kind) == 0
        size, low, high = map(float, finding.size.as_known() if is_count else finding.size)
        digits = _PLAIN_DIGITS.get(finding.kind, 1 if abs(size) >= 0.05 else 2)
        if high < 0:
            size, low, high = -size, -high, -low
        values["size"] = (
            say.number(size, digits) if finding.kind in _PLAIN_DIGITS else say.counted("plural.years", size, digits)
        )
        look_alike = round(low, digits) == round(high, digits)
        values["limits"] = say.limits(low, high, digits + 1 if look_alike else digits)
    if not finding.count:
        return say(f"finding.{finding.kind}", **values)
    text = say.counted(f"finding.{finding.kind}", finding.count, **values)
    if not names or finding.kind == "cells_in":
        return f"{text}."
    return say("finding.all_named" if len(names) == finding.count else "finding.some_named", text=text, **values)
