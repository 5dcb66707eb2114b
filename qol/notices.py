"""Warnings: what a run did that its reader should know of."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Notice:
    """One warning.

    `text` is for the analyst: English, with files, districts, counts and the remedy. `kind` is a short fixed code.
    Each language file has a general sentence for it under `[notice]`, and that is what readers of the report see.
    """

    kind: str
    text: str
