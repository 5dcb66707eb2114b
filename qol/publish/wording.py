"""Phrases about an outcome that the map, the report and the workbook share."""

from qol.analysis.outcome import Outcome
from qol.notices import span_text
from qol.publish.language import Language


def title(outcome: Outcome, say: Language) -> str:
    return outcome.study.settings.title or say("word.title")


def period(outcome: Outcome, say: Language) -> str:
    return span_text(outcome.study.years) or say("word.undated")


def scope(outcome: Outcome, say: Language) -> str:
    """The years and the sex."""
    sexes = outcome.study.sexes
    return f"{period(outcome, say)} · {say('sex.' + (sexes[0] if len(sexes) == 1 else 'all'))}"


def reference(outcome: Outcome, say: Language) -> str:
    return say(f"reference.{outcome.reference.kind}", name=outcome.reference.name)


def flags(codes: str, say: Language) -> list[str]:
    return [say(f"flag.{code}") for code in codes.split(";") if code]
