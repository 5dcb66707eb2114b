"""Try each remedy before it is offered: read the study again with it, and see how far that gets."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from qol.doubts import accepting
from qol.errors import InputError
from qol.loader.load import load_study
from qol.loader.raw_rows import row_at
from qol.loader.values.journal import Journal
from qol.messages import Message, Remedy, Text
from qol.notices import by_kind
from qol.settings import Settings
from qol.settings.read import override
from qol.study import Study

_MOST_TRIED = {"error": 8, "doubt": 3, "warning": 2}
"""Each trial takes as long as the reading itself."""
_REFUSALS = {"no_such_column", "no_such_sheet", "no_such_label", "wrong_filter", "bad_settings", "no_shared_district"}
"""The kinds of error by which the files contradict a setting."""
_GROSS = {"implausible_level", "swapped"}
"""The warnings that stand in for a doubt where the country is not known."""
_SIGNS_OF_RATES = {"rates_not_counts", "far_total", "total_exceeded", "no_total", "country_level", "implausible_level"}


class _Outcome(NamedTuple):
    """A reading with one remedy. It ends with a `study` or an `error`."""

    journal: Journal
    study: Study | None = None
    error: Message | None = None


def load_or_explain(settings: Settings, journal: Journal, spare_files: Sequence[Path] = ()) -> Study:
    """The same as `load_study`, but an error has only the remedies that get past it, and the row that it is about.

    `spare_files` are at hand and have no role. One of them may say what a table's codes mean.
    """
    try:
        return load_study(settings, journal)
    except InputError as error:
        fault = error.message
        lookups = [_as_lookup(path) for path in spare_files] if fault.kind == "no_shared_district" else []
        fault = with_tried_remedies(replace(fault, remedies=(*lookups, *fault.remedies)), settings, journal)
        error.message = replace(fault, row=row_at(fault.place, settings) if fault.place else ())
        raise


def explained(notices: Iterable[Message], settings: Settings, journal: Journal) -> list[Message]:
    """Warnings and doubts, kind by kind, with the remedies that work. Of one kind, the first two are tried."""
    return [
        with_tried_remedies(notice, settings, journal) if place < 2 else replace(notice, remedies=())
        for kind in by_kind(notices)
        for place, notice in enumerate(kind)
    ]


def with_tried_remedies(message: Message, settings: Settings, journal: Journal) -> Message:
    """The `message` with only the remedies that end it, the likeliest first. `journal` is its reading's."""
    candidates = [*_as_rates(message, settings, journal), *message.remedies][: _MOST_TRIED[message.grade]]
    outcomes = [(remedy, _outcome(remedy, settings)) for remedy in candidates]
    passing = [(remedy, outcome) for remedy, outcome in outcomes if _gets_past(message, outcome, journal)]
    if any(outcome.study for _, outcome in passing):  # then one that stops again at once was no answer
        passing = [(r, o) for r, o in passing if o.study or o.journal.progress > journal.progress or _has_way(o)]
    passing.sort(key=lambda each: each[1].study is None)
    remedies = _in_order(passing, message, journal)
    if message.is_doubt and message.kind not in settings.accept:
        remedies.append(accepting([message], settings))
    return replace(message, remedies=tuple(remedies))


def _as_lookup(path: Path) -> Remedy:
    return Remedy(Text("file_of_codes", file=path.name), {"lookup.district": path})


def _as_rates(message: Message, settings: Settings, journal: Journal) -> list[Remedy]:
    if journal.rate_base is None or message.kind not in _SIGNS_OF_RATES or settings.deaths.per:
        return []
    return [Remedy(Text("are_rates", base=journal.rate_base), {"deaths.per": journal.rate_base})]


def _outcome(remedy: Remedy, settings: Settings) -> _Outcome:
    journal = Journal()
    try:
        return _Outcome(journal, study=load_study(override(settings, remedy.changes), journal))
    except InputError as error:
        return _Outcome(journal, error=error.message)


def _gets_past(fault: Message, outcome: _Outcome, before: Journal) -> bool:
    if fault.grade != "error":
        return outcome.study is not None and all(notice.said != fault.said for notice in outcome.study.warnings)
    if outcome.error is None:
        return True
    if _subject(outcome.error) == _subject(fault):
        return False
    if outcome.error.kind in _REFUSALS:
        return outcome.journal.progress[:2] > before.progress[:2]
    return outcome.journal.progress[:2] >= before.progress[:2]


def _subject(fault: Message) -> tuple[object, ...]:
    """What a fault is about. The same fault in another row, or of another size, is still that fault."""
    texts = list(fault.said.within()) if isinstance(fault.said, Text) else []
    named = {name: value for text in reversed(texts) for name, value in text.values.items()}
    column = None if fault.place else named.get("column")
    return fault.kind, named.get("file"), named.get("role"), named.get("axis"), column


def _has_way(outcome: _Outcome) -> bool:
    return outcome.error is not None and any(remedy.is_likely for remedy in outcome.error.remedies)


def _in_order(passing: list[tuple[Remedy, _Outcome]], fault: Message, before: Journal) -> list[Remedy]:
    """A remedy that leads to a study far from any real one comes last, whatever spoke for it.

    If that rules out all the likely ones and leaves just one other, that one is likely.
    """
    known = {notice.kind for notice in before.warnings} - {fault.kind}
    sound, far = [], []
    for remedy, (_, study, _) in passing:
        if study is None:
            sound.append(remedy)
        elif any((each.is_doubt or each.kind in _GROSS) and each.kind not in known for each in study.warnings):
            far.append(
                replace(remedy, gives=Text("gives_doubt", residents=study.size.residents, deaths=study.size.deaths))
            )
        else:
            sound.append(replace(remedy, gives=Text("gives", residents=study.size.residents, deaths=study.size.deaths)))
    if len(sound) == 1 and sound[0].gives and any(remedy.is_likely for remedy in far):
        sound = [replace(sound[0], is_likely=True)]
    return sorted(sound, key=lambda remedy: not remedy.is_likely) + [replace(each, is_likely=False) for each in far]
