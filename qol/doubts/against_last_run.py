"""Hold a study's counts against those that the last run in its output folder had for the same years.

The past does not change much. If it seems to, this year's files were exported or read otherwise than last year's.
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from qol.messages import Message, Text, more_like_it, series
from qol.notices import span_text
from qol.study import Study

_MUCH, _FEWEST = 0.05, 20
"""Revisions and late registrations move a count by a smaller share than this, or by fewer people."""
_KEPT_DIGITS, _COARSEST = 3, 10
"""run.json has the counts to three digits and no finer than tens, so that no small one follows from them."""
_WHAT = {"deaths": "deaths", "person_years": "person-years"}

Baseline = list[dict[str, Any]]
"""Each entry has some `years`, the `sex` covered, and the study area's `deaths` and `person_years` in them."""


def baseline_after(study: Study, folder: Path, *, is_in_doubt: bool) -> Baseline:
    """What run.json is to keep for the next run: the last run's counts, renewed for this study's years and sex.

    A run with an open doubt renews nothing.
    """
    if is_in_doubt:
        return _baseline_in(folder)
    spans = [(year,) for year in study.years] if study.by_year else [study.years]
    earlier = [entry for entry in _baseline_in(folder) if entry["years"]]
    kept = [entry for entry in earlier if entry["sex"] != study.sex or set(entry["years"]).isdisjoint(study.years)]
    return kept + [
        {"years": years, "sex": study.sex} | {key: _rounded(count) for key, count in _counts(study, years).items()}
        for years in spans
    ]


def doubts_by_last_run(study: Study, folder: Path) -> list[Message]:
    """One doubt, if the counts of some years differ much from those kept in the `folder`'s run.json; else none."""
    changes = [change for entry in _baseline_in(folder) for change in _changes(study, entry)]
    if not changes:
        return []
    return [
        Message(Text("changed_counts", changes=series(changes[:2], "; "), more=more_like_it(len(changes) - 2)), "doubt")
    ]


def _changes(study: Study, entry: dict[str, Any]) -> Iterator[str]:
    years = tuple(entry["years"])
    is_covered = set(years) <= set(study.years) if study.by_year else years == study.years
    if not years or not is_covered or entry["sex"] != study.sex:
        return
    for key, now in _counts(study, years).items():
        if abs(now - entry[key]) > max(_MUCH * entry[key], _FEWEST):
            yield Text("count_changed", years=span_text(years), now=now, what=_WHAT[key], before=entry[key])


def _counts(study: Study, years: tuple[int, ...]) -> dict[str, float]:
    kept = np.isin(study.years, years) if study.by_year else slice(None)
    return {key: float(getattr(study, key).sum(axis=(0, 2, 3))[kept].sum()) for key in _WHAT}


def _rounded(count: float) -> float:
    return round(float(f"{count:.{_KEPT_DIGITS}g}") / _COARSEST) * _COARSEST


def _baseline_in(folder: Path) -> Baseline:
    """Nothing if the folder has no run.json of ours. One written by version 0.1 or 0.2 gives its years together."""
    try:
        record = json.loads((folder / "run.json").read_text(encoding="utf-8"))
        if "baseline" not in record and record["settings"]["ages"] is None:
            sex = record["sexes"][0] if len(record["sexes"]) == 1 else "all"
            record["baseline"] = [record["study_area"] | {"years": record["years"], "sex": sex}]
        return [
            {"years": list(map(int, entry["years"])), "sex": entry["sex"]}
            | {key: _rounded(entry[key]) for key in _WHAT}
            for entry in record["baseline"]
        ]
    except (OSError, ValueError, LookupError, TypeError):
        return []
