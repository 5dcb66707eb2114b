"""Warnings: what a run did that its reader should know of."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby


@dataclass(frozen=True)
class Notice:
    """One warning.

    `text` is for the analyst: English, with files, districts, counts and the remedy. `kind` is a short fixed code.
    Each language file has a general sentence for it under `[notice]`, and that is what readers of the report see.
    """

    kind: str
    text: str


def listing(items: Iterable[object], most: int = 8) -> str:
    """Quote some values for a message.

    >>> listing("abc", most=2)
    '"a", "b" and 1 more'
    """
    texts = [str(item) for item in items]
    shown = ", ".join(f'"{text if len(text) <= 60 else text[:57] + "..."}"' for text in texts[:most])
    return shown + (f" and {len(texts) - most:,} more" if len(texts) > most else "")


def span_text(years: Sequence[int]) -> str:
    """Years as people write them.

    >>> span_text([2015, 2016, 2017, 2020])
    '2015–2017, 2020'
    """
    runs = [[year for _, year in run] for _, run in groupby(enumerate(sorted(years)), lambda pair: pair[1] - pair[0])]
    return ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
