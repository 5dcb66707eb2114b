"""Try each remedy before it is offered: read the study again with it, and see how far that gets."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from qol.doubts import accepting
from qol.errors import InputError
from qol.loader.files.unpack import files_fitting
from qol.loader.load import load_study
from qol.loader.raw_rows import row_at
from qol.loader.values.journal import Journal
from qol.messages import Message, Remedy, Text
from qol.settings import Settings
from qol.settings.read import override
from qol.study import Study

_MOST_TRIED = {"error": 8, "doubt": 3, "warning": 3}
_LARGE = 2_000_000
"""Each trial takes as long as the reading itself. With tables of more bytes, the first likely remedy ends them,
and a warning's other remedies are not tried."""
_REFUSALS = {"no_such_column", "no_such_sheet", "no_such_label", "wrong_filter", "no_shared_district"}
"""The kinds of error by which the files contradict a setting."""
_GROSS = {"implausible_level", "swapped"}
"""The warnings that stand in for a doubt where the country is not known."""
_SIGNS_OF_RATES = {"rates_not_counts", "far_total", "total_exceeded", "no_total", "country_level", "implausible_level"}


class Outcome(NamedTuple):
    """A reading with some `settings`. It ends with a `study` or an `error`."""

    settings: Settings
    journal: Journal
    study: Study | None = None
    error: Message | None = None


def outcome_of(settings: Settings) -> Outcome:
    """Read a study, and keep any error with its remedies untried."""
    journal = Journal()
    try:
        return Outcome(settings, journal, study=load_study(settings, journal))
    except InputError as error:
        return Outcome(settings, journal, error=error.message)


def load_or_explain(settings: Settings, journal: Journal) -> Study:
    """The same as `load_study`, but an error has only the remedies that get past it, and the row that it is about."""
    try:
        return load_study(settings, journal)
    except InputError as error:
        error.message = Trials(settings, journal).tried(error.message)
        raise


class Trials:
    """Tries remedies on the reading that had these `settings` and left this `journal`. It keeps their `outcomes`.

    `spare_files` are at hand and have no role. One of them may say what a table's codes mean.
    """

    def __init__(self, settings: Settings, journal: Journal, spare_files: Sequence[Path] = ()) -> None:
        self._settings, self._journal, self._spare_files = settings, journal, spare_files
        self.outcomes: list[Outcome] = []

    def tried(self, message: Message) -> Message:
        """The `message` with only the remedies that end it, the likeliest first; and with the row of an error."""
        passing: list[tuple[Remedy, Outcome]] = []
        for remedy in self._candidates(message)[: _MOST_TRIED[message.grade]]:
            if self._is_slow and any(each.is_likely for each in _in_order(passing, message, self._journal)):
                break
            if self._is_slow and message.grade == "warning" and not remedy.is_likely:
                continue
            if (outcome := self._outcome(remedy)) and _gets_past(message, outcome, self._journal):
                passing.append((remedy, outcome))
        if any(outcome.study for _, outcome in passing):  # then one that stops again at once was no answer
            passing = [(remedy, outcome) for remedy, outcome in passing if _leads_on(outcome, self._journal)]
        passing.sort(key=lambda each: each[1].study is None)
        remedies = _in_order(passing, message, self._journal)
        if message.is_doubt and message.kind not in self._settings.accept:
            remedies.append(accepting([message], self._settings))
        row = row_at(message.place, self._settings) if message.place and message.grade == "error" else ()
        return replace(message, remedies=tuple(remedies), row=row)

    def of_notices(self, notices: Iterable[Message]) -> Iterator[Message]:
        """Warnings and doubts in their order, with the remedies that work. Of one kind, the first two are tried."""
        seen = Counter[str]()
        for notice in notices:
            seen[notice.kind] += 1
            yield self.tried(notice if seen[notice.kind] <= 2 else replace(notice, remedies=()))

    def _candidates(self, message: Message) -> list[Remedy]:
        small_first = sorted(self._spare_files, key=lambda path: path.stat().st_size)
        lookups = map(_as_lookup, small_first) if message.kind == "no_shared_district" else ()
        return [*lookups, *_as_rates(message, self._settings, self._journal), *message.remedies]

    @cached_property
    def _is_slow(self) -> bool:
        given = (*self._settings.population.file, *self._settings.deaths.file)
        files = [path for source in given for path in files_fitting(source) if isinstance(path, Path)]
        return sum(path.stat().st_size for path in files if path.is_file()) > _LARGE

    def _outcome(self, remedy: Remedy) -> Outcome | None:
        try:
            settings = override(self._settings, remedy.changes)
        except InputError:
            return None
        self.outcomes.append(outcome_of(settings))
        return self.outcomes[-1]


def _as_lookup(path: Path) -> Remedy:
    return Remedy(Text("file_of_codes", file=path.name), {"lookup.district": path})


def _as_rates(message: Message, settings: Settings, journal: Journal) -> list[Remedy]:
    if journal.rate_base is None or message.kind not in _SIGNS_OF_RATES or settings.deaths.per:
        return []
    return [Remedy(Text("are_rates", base=journal.rate_base), {"deaths.per": journal.rate_base})]


def _gets_past(fault: Message, outcome: Outcome, before: Journal) -> bool:
    if fault.grade != "error":
        if outcome.study is None:
            return False
        return fault.said not in [each.said for each in outcome.study.warnings if each.is_doubt >= fault.is_doubt]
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


def _leads_on(outcome: Outcome, before: Journal) -> bool:
    if outcome.error is None or outcome.journal.progress > before.progress:
        return True
    return any(remedy.is_likely for remedy in outcome.error.remedies)


def _in_order(passing: list[tuple[Remedy, Outcome]], fault: Message, before: Journal) -> list[Remedy]:
    """A remedy that leads to a study far from any real one comes last, if another leads to a sound one.

    If that rules out all the likely ones, or all other columns, and leaves just one, that one is likely.
    """
    known = {notice.kind for notice in before.warnings} - {fault.kind}
    sound, far = list[Remedy](), list[Remedy]()
    for remedy, (_, _, study, _) in passing:
        signs = {each.kind for each in study.warnings if each.is_doubt or each.kind in _GROSS} if study else set()
        (far if signs - known else sound).append(_with_size(remedy, study, is_in_doubt=bool(signs)))
    if not any(remedy.gives for remedy in sound):  # the doubt may be the study's own, and tells none from another
        return sorted(sound + far, key=lambda remedy: not remedy.is_likely)
    if len(sound) == 1 and far and (fault.kind == "several_columns" or any(remedy.is_likely for remedy in far)):
        sound = [replace(sound[0], is_likely=True)]
    return sorted(sound, key=lambda remedy: not remedy.is_likely) + [replace(each, is_likely=False) for each in far]


def _with_size(remedy: Remedy, study: Study | None, *, is_in_doubt: bool) -> Remedy:
    if study is None:
        return remedy
    size = study.size
    return replace(
        remedy, gives=Text("gives_doubt" if is_in_doubt else "gives", residents=size.residents, deaths=size.deaths)
    )
