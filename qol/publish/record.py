"""run.json: what was run, on what, and with which warnings."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from math import isfinite
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from qol._version import __version__
from qol.analysis.outcome import Outcome
from qol.doubts.against_last_run import Baseline
from qol.messages import Message
from qol.notices import open_doubts
from qol.publish.language import language
from qol.publish.story import Story
from qol.settings import Settings
from qol.study import MatchShares

FORMAT = 1


def record_of(outcome: Outcome, story: Story, notices: list[Message], baseline: Baseline) -> dict[str, Any]:
    """What run.json holds, but for its files: with the findings of the `story`, the `notices` that arose in writing,
    and the `baseline` for the next run.

    Under `min_count`, proofs are given without their rows, which could show small counts.
    """
    study, reference = outcome.study, outcome.reference
    guarded = study.settings.min_count > 1
    notices = [*outcome.warnings, *story.of_folder, *notices]
    record = {
        "format": FORMAT,
        "version": __version__,
        "settings": study.settings,
        "inputs": [asdict(file) for file in study.inputs],
        "understood": [] if guarded else study.understood,
        "proofs": [asdict(proof) | {"rows": None if guarded else proof.rows.as_dict()} for proof in study.proofs],
        "years": study.years,
        "sexes": study.sexes,
        "districts": len(outcome.table),
        "account": asdict(outcome.account),
        "people": asdict(outcome.people),
        "addresses": {role: _rounded(each, 2 if guarded else 4) for role, each in study.matched.items()},
        "country": study.country and {"code": study.country.code, "e0": round(study.country_e0, 2)},
        "doubts": entries_of(open_doubts(notices, study.settings.accept), study.settings),
        "warnings": entries_of(notices, study.settings),
        "baseline": baseline,
        "constants": asdict(outcome.azbel),
        "study_area": {name: value for name, value in outcome.area.items() if value != ""},
        "reference": {name: getattr(reference, name) for name in ("kind", "name", "b", "e0", "e0_gm")},
        "findings": story.every_finding(language(study.settings.lang)),
        "districts_differ": outcome.spread.differ,
        "moran": {"i": outcome.spread.moran, "p_value": outcome.spread.moran_p},
        "gap_between_tenths": dict(zip(("years", "low", "high"), map(float, outcome.spread.gap), strict=True)),
        "shock_years": {shock.year: round(float(shock.excess.value)) for shock in outcome.shocks if not guarded},
        "factors": {column.name: column.values["factor"] for column in outcome.described_by("factor_value")},
        "least_on_pages": story.whole.least,
    }
    return plain(record)


def _rounded(shares: MatchShares, digits: int) -> dict[str, dict[str, float]]:
    return {by: {label: round(share, digits) for label, share in each.items()} for by, each in shares._asdict().items()}


def entries_of(notices: list[Message], settings: Settings) -> list[dict[str, str]]:
    """Warnings as run.json lists them. Under `min_count` they are in general words, lest they show small counts."""

    def text(notice: Message) -> str:
        general = f"{'doubt' if notice.is_doubt else 'notice'}.{notice.kind}"
        return language("en")(general) if settings.min_count > 1 else notice.text

    return [{"kind": notice.kind, "text": text(notice)} for notice in notices]


def write_record(record: dict[str, Any], digests: dict[str, str | None], path: Path) -> None:
    """Write run.json. `digests` has the SHA-256 of each of the run's other files, or None where it is not known."""
    known = {name: digest for name, digest in sorted(digests.items()) if digest}
    record = record | {"files": sorted({*digests, path.name}), "digests": known}
    path.write_text(json.dumps(record, ensure_ascii=False, indent=2) + "\n", encoding="utf-8", newline="\n")


def plain(value: Any) -> Any:
    """A value as run.json has it, in JSON's own types. Paths lose their folders, which are the analyst's business."""
    if isinstance(value, BaseModel | Mapping):
        return {key: plain(item) for key, item in dict(value).items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return None if not isfinite(value) else int(value) if value.is_integer() else value
    if isinstance(value, Path):
        return value.name
    return value if value is None or isinstance(value, str | int) else "(data frame)"
