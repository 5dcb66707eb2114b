"""What a mark, a blank and an absent row stand for; under which limit counts are withheld; and their rounding."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from qol.arrays import Floats
from qol.loader.values.numbers import DASHES, is_missing, stated_limits
from qol.loader.values.text_columns import Column, matches
from qol.messages import Text
from qol.settings.inputs import TableSettings

SPARSE = 0.02
"""A table that lacks more than this share of its rows, or of its cells, leaves them out on purpose."""
_LOWEST_LIMIT, _HIGHEST_LIMIT = 3, 21
"""A table whose counts start lower may just happen to have no smaller one, and no office withholds counts above 20."""
_USUAL_LIMITS = (3, 5, 10, 20)
_SEVERAL, _MANY, _PLAINLY_CUT_OFF = 3, 12, 5
"""Several counts must stand at the limit, or just above it, to show that the table is cut off there. Many must, if no
cell is marked and the limit is lower than the last number."""
_FEWEST_COUNTS = 10
"""Fewer counts show neither a limit nor rounding."""
_ROUNDING_BASES = (10, 5, 3)


class Marks(NamedTuple):
    """The texts among a column's counts that stand for `zero`, and for a count that is `missing`.

    `guessed` are those of the first that nothing declares, and `limit` is the 5 of a mark such as "<5", or 0.
    """

    zero: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()
    guessed: tuple[str, ...] = ()
    limit: int = 0


def settle_marks(counts: Column, settings: TableSettings) -> Marks:
    """A table with no 0 must write zero in some other way: as a dash or, if it has counts of 1, as its many blanks."""
    texts = counts.distinct
    found = [text for text in texts.filter(~matches(texts, r"^\d")).to_pylist() if is_missing(text)]
    undecided = [text for text in found if text not in settings.zero + settings.missing]
    guessed = []
    if not settings.zero and not matches(texts, r"^0([.,]0+)?$").any():
        guessed = [text for text in undecided if text in DASHES]
        if undecided == [""] and texts.index("1").as_py() >= 0 and counts.blank.mean() > SPARSE:
            guessed = [""]
    missing = settings.missing + tuple(text for text in undecided if text not in guessed)
    limits = stated_limits(texts)
    return Marks(settings.zero + tuple(guessed), missing, tuple(guessed), limits.pop() if len(limits) == 1 else 0)


AbsentRows = Literal["zero", "withheld", "unexpected"]


@dataclass(frozen=True)
class Gaps:
    """What a table's missing counts mean.

    Attributes:
        absent_rows: a cell with no row is zero; or holds a withheld count; or is unexpected, since the table was
            meant to have every row.
        limit, source: withheld counts are under this number, or 0 if that is not known; and whether it is "set", or
            known from the "marks" or from the "smallest" count.
        shows_zeros: whether zeros are written out, so that a marked count is at least 1.
        rounded_to: the number of which every count is a multiple.
    """

    absent_rows: AbsentRows = "zero"
    limit: int = 0
    source: str = ""
    shows_zeros: bool = False
    rounded_to: int = 1

    @property
    def least(self) -> int:
        """The least that a withheld count can be."""
        return int(self.shows_zeros and self.absent_rows != "withheld")

    def as_settings(self) -> dict[str, Any]:
        """What was found. Where the table has nothing to show, next year's is looked at afresh."""
        found: dict[str, Any] = {"suppressed_below": self.limit} if self.limit else {}
        found |= {"absent_rows": self.absent_rows} if self.limit or self.absent_rows != "unexpected" else {}
        return found | ({"rounded_to": self.rounded_to} if self.rounded_to > 1 else {})


class Evidence(NamedTuple):
    """The counts that are `given`, zeros too; whether any other `has_marks`; the share of rows that are `absent`; and
    the limit that the marks state, or 0."""

    given: Floats
    has_marks: bool
    absent: float
    stated_limit: int = 0


def settle_gaps(evidence: Evidence, settings: TableSettings) -> Gaps:
    """Only deaths are looked at for a limit and for rounding: the model has no use for those of people."""
    is_sparse, shows_zeros = evidence.absent > SPARSE, bool((evidence.given == 0).any())
    unmarked: AbsentRows = "zero" if is_sparse else "unexpected"
    if not hasattr(settings, "suppressed_below"):
        return Gaps(settings.absent_rows or unmarked, shows_zeros=shows_zeros)
    limit, source = settings.suppressed_below, "set"
    leaves_out_rows = limit is not None or not evidence.has_marks
    if limit is None and evidence.stated_limit:
        limit, source = evidence.stated_limit, "marks"
    elif limit is None:
        limit, source = _abrupt_start(evidence), "smallest"
    absent_rows = settings.absent_rows or ("withheld" if limit > 1 and leaves_out_rows else unmarked)
    if limit < 2 or not (evidence.has_marks or absent_rows == "withheld"):
        limit = 0
    return Gaps(absent_rows, limit, source, shows_zeros, getattr(settings, "rounded_to", None) or _base(evidence.given))


def contradictions(evidence: Evidence, settings: TableSettings) -> Iterable[tuple[str, Text]]:
    """The settings that the counts speak against, each with what the counts show. It may be left from another file."""
    positive, limit = evidence.given[evidence.given > 0], getattr(settings, "suppressed_below", 0)
    if limit and np.mean(evidence.given < limit, where=evidence.given > 0) > SPARSE:
        yield "suppressed_below", Text("small_counts_given", least=positive.min())
    is_taken_for_zero = limit is None and settings.absent_rows in ("zero", "unexpected") and not evidence.has_marks
    if is_taken_for_zero and (start := _abrupt_start(evidence)):
        yield "absent_rows", Text("no_small_counts", least=start)
    if (base := getattr(settings, "rounded_to", None)) and (positive % base).any():
        yield "rounded_to", Text("not_multiples", base=base)


def _abrupt_start(evidence: Evidence) -> int:
    """The smallest count, if several stand just above it and the cells that should be smaller are marked or absent."""
    given, has_marks = evidence.given[evidence.given > 0], evidence.has_marks
    if len(given) < _FEWEST_COUNTS or not (has_marks or evidence.absent > SPARSE):
        return 0
    smallest = int(np.ceil(given.min()))
    needed = _SEVERAL if has_marks or smallest >= _PLAINLY_CUT_OFF else _MANY
    if not _LOWEST_LIMIT <= smallest <= _HIGHEST_LIMIT or np.sum(given < 2 * smallest) < needed:
        return 0
    if not has_marks and _base(given) > 1:  # the small counts are rounded to 0, and others up in their place
        return 0
    return smallest if np.sum(given == smallest) >= _SEVERAL else max(n for n in _USUAL_LIMITS if n <= smallest)


def _base(given: Floats) -> int:
    """The number of which all the `given` counts are multiples, if they are too many for that to be chance; else 1."""
    if np.count_nonzero(given) < _FEWEST_COUNTS:
        return 1
    return next((base for base in _ROUNDING_BASES if not (given % base).any()), 1)
