"""Write one random study, read it back, and judge the result."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from benchmarks.layouts.damage import TO_TEXT, Damage, damage_line, damage_table
from benchmarks.layouts.release_reader import plain
from benchmarks.layouts.truth import Truth, simulate_study
from benchmarks.layouts.writing import as_lines, save_workbook, write_table
from qol.errors import InputError
from qol.loader.load import load_study
from qol.loader.remedies import load_or_explain
from qol.loader.values.journal import Journal
from qol.settings.read import override, read_settings

EXACT, REFUSED, WARNED = "exact", "refused, with the cause named", "warned, with the cause named"
REFUSED_VAGUELY, WARNED_VAGUELY, WRONG = "refused, naming no place", "warned, naming no place", "silently wrong"
STOPPED, MISLED = "a plain stop", "a figure that is not exact"
_MOST_REMEDIES = 5
_ROUTINE = {"summed_dimension", "joined_by_row_number", "sex_codes", "no_population"}
"""Warnings that sound layouts get too, and that would not lead an analyst to a fault."""


Reader = Callable[[dict[str, Any]], dict[str, Any] | None]
"""Takes settings, and gives what `release_reader.read` does."""


class Trial(NamedTuple):
    """`exact_in` names the earlier releases that read the same files exactly.

    `remedied` is what came of taking the first remedy of each error; it is blank if there was no error.
    """

    verdict: str
    damage: str
    details: str
    exact_in: tuple[str, ...] = ()
    remedied: str = ""


def run_trial(seed: int, folder: Path, *, damaged: bool, releases: Mapping[str, Reader] | None = None) -> Trial:
    """A sound and a damaged trial with the same seed have the same layouts. The `releases` read them too."""
    random, harm = np.random.default_rng(seed), np.random.default_rng([seed, 1])
    truth = simulate_study(random, folder / "districts.geojson")
    settings: dict[str, Any] = {"districts": folder / "districts.geojson"}
    victim, damage, traits = harm.choice(["population", "deaths"]) if damaged else None, None, []
    for role in ("population", "deaths"):
        written = write_table(truth, role, random)
        is_text = len(written.sheets) == 1 and "Sheet1" in written.sheets and random.random() < 0.75
        separator, quote_all = str(random.choice([",", ";", "\t"])), random.random() < 0.2
        damage = damage_table(written, truth, harm, is_text=is_text) if role == victim else damage
        path = folder / f"{role[0]}.{'csv' if is_text else 'xlsx'}"
        if is_text:
            lines = as_lines(written.sheets["Sheet1"], separator, quote_all=quote_all)
            if role == victim and damage and damage.kind in TO_TEXT:
                damage_line(lines, damage, separator, harm)
            path.write_text("\n".join(lines) + "\n", encoding=written.encoding)
        else:
            save_workbook(written.sheets, path)
        settings[role] = {"file": path, **written.settings}
        traits.append(f"{path.name}: {', '.join(written.traits)}")
    remedied = _remedied(settings, truth, damage)
    verdict, said = _judged(settings, truth, damage)
    kind = f"{damage.kind} in the {victim}, row {damage.row + 1}" if damage else ""
    exact_in = tuple(name for name, read in (releases or {}).items() if _is_exact(read(settings), truth))
    return Trial(verdict, damage.kind if damage else "none", " | ".join([kind, *traits, said]), exact_in, remedied)


def _remedied(given: dict[str, Any], truth: Truth, damage: Damage | None) -> str:
    """A remedy for another fault cannot mend the `damage`: then a warning has to name it."""
    settings, remedied = read_settings(None, given), list[str]()
    while len(remedied) < _MOST_REMEDIES:
        try:
            study = load_or_explain(settings, Journal())
        except InputError as error:
            likely = [remedy for remedy in error.message.remedies if remedy.is_likely]
            if not likely:
                break
            settings, remedied = override(settings, likely[0].changes), [*remedied, error.message.said]
            continue
        if not remedied or _is_exact(plain(study), truth):
            return EXACT if remedied else ""
        warned = " ".join(notice.text for notice in study.warnings if notice.kind not in _ROUTINE)
        is_another_fault = damage is not None and not _names(damage.clues, " ".join(remedied))
        return WARNED if damage and is_another_fault and _names(damage.clues, warned) else MISLED
    return STOPPED


def _names(clues: list[str], said: str) -> bool:
    return any(re.search(rf"{re.escape(clue)}(?!\d)", said) for clue in clues)


def _judged(settings: dict[str, Any], truth: Truth, damage: Damage | None) -> tuple[str, str]:
    journal = Journal()
    error, study = "", None
    try:
        study = load_study(read_settings(None, settings), journal)
    except InputError as refusal:
        if (
            any("districts.key" in each.changes for each in refusal.message.remedies)
            and "districts.key" not in settings
        ):
            settings["districts.key"] = "code"  # OBJECTID holds the same numbers; the releases get this answer too
            return _judged(settings, truth, damage)
        error = str(refusal)
    if study is not None and _is_exact(plain(study), truth):
        return EXACT, " ".join(notice.text for notice in journal.warnings if notice.kind not in _ROUTINE)
    said = " ".join([error, *(notice.text for notice in journal.warnings if notice.kind not in _ROUTINE)]).strip()
    is_named = _names(damage.clues if damage else ["--set", "--key"], said)
    if error:
        return REFUSED if is_named else REFUSED_VAGUELY, said
    return WARNED if is_named else WARNED_VAGUELY if said else WRONG, said


def _is_exact(counts: dict[str, Any] | None, truth: Truth) -> bool:
    """Every count is the true one, on the study's own bands and sexes, and no death is reported as left out."""
    if counts is None:
        return False
    study, names = SimpleNamespace(**counts), counts["names"]
    if list(study.years) != truth.years or not set(study.edges) <= set(truth.edges) or study.left_out:
        return False
    if study.edges[0] > 0 or np.isfinite(study.edges[-1]) or not set(truth.names) <= set(names):
        return False
    rows = [names.index(name) for name in truth.names]
    for role, found in (("deaths", study.deaths), ("population", study.person_years)):
        true = np.add.reduceat(truth.counts[role], np.searchsorted(truth.edges, study.edges[:-1]), axis=3)
        true = true.sum(axis=2, keepdims=True) if study.sexes == ("all",) else true
        if (
            found[rows].shape != true.shape
            or not np.allclose(found[rows], true)
            or not np.isclose(found.sum(), true.sum())
        ):
            return False
    return True
