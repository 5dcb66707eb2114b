"""The two functions that take a study from files to results."""

import logging
import os
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from qol.analysis.estimate import estimate_outcome
from qol.errors import InputError
from qol.loader.remedies import load_or_explain
from qol.loader.values.journal import Journal
from qol.messages import Message, listing
from qol.results import Results
from qol.settings.inputs import InputSettings
from qol.settings.read import override, read_settings
from qol.study import Study


def load(file: str | os.PathLike[str] | None = None, /, **settings: Any) -> Study:
    """Read and join a study's files.

    Args:
        file: a qol.toml to start from.
        **settings: settings as qol.toml names them, which override the file's. `districts`, `population`, `deaths`
            and `factors` take a path or a data frame, a list of these, or a dictionary of that section's settings.
            `groups` takes what `--group` does. `population_date` is short for the section's `date`.

    Raises:
        InputError: with the file, the row or column, and the remedy.
    """
    settings["population.date"] = settings.pop("population_date", settings.get("population.date"))
    journal = Journal()
    try:
        return load_or_explain(read_settings(file, settings), journal)
    finally:  # the warnings often explain an error
        _log(journal.warnings)


def estimate(study: Study, /, **settings: Any) -> Results:
    """Estimate every district's figures.

    Args:
        study: from `qol.load`.
        **settings: settings that do not concern reading, such as `reference={"best_tenth": True}` or `lang="ru"`.
    """
    changed = override(study.settings, settings)
    late = [
        key
        for key in settings
        if key.partition(".")[0] in (*InputSettings.model_fields, "factors", "groups", "care_homes", "addresses")
    ]
    late += ["map.layers"] if "layers" in settings.get("map", {}) or "map.layers" in settings else []
    late += ["standard"] if "standard" in settings and not isinstance(changed.standard, str) else []
    if late or (changed.reference.rates is not None and any(key.startswith("reference") for key in settings)):
        raise InputError(f"{listing(late or ['reference.rates'])} concerns reading the files. Pass it to qol.load.")
    rates = study.reference_rates if changed.reference.rates is not None else None
    outcome = estimate_outcome(replace(study, settings=changed, reference_rates=rates))
    _log(outcome.warnings[len(study.warnings) :])
    return Results(outcome)


def _log(notices: Iterable[Message]) -> None:
    for notice in notices:
        logging.getLogger("qol").warning("%s", notice.text)
