"""ICD-10 codes: reading them, their usual groups, and which are avoidable.

A code is held as its four characters in capitals, without the dot: "I219". One that has only three stays so.
"""

import csv
import re
from functools import cache
from typing import NamedTuple

from qol.mortality.standardised import STANDARDS

ILL_DEFINED, OTHER = "ill-defined", "other"
USUAL_GROUPS = {
    "circulatory": "I00-I99",
    "cancer": "C00-D48",
    "respiratory": "J00-J99 U04",
    "digestive": "K00-K93",
    "dementia": "F00-F03 G30",
    "diabetes": "E10-E14",
    "infectious": "A00-B99",
    "COVID-19": "U07.1-U07.2 U08-U10",
    "perinatal and congenital": "P00-Q99",
    "external": "S00-T98 V01-Y98",
    ILL_DEFINED: "R00-R99",
}
AVOIDABLE_BELOW = 75
"""Only deaths under this age count as avoidable, or as years of life lost."""
_COMMONEST = {"U07": "U071", "K74": "K746", "C91": "C911"}
"""The codes under which most deaths do not have the fourth character 9, "unspecified"."""
_CODE = re.compile(r"([A-Z]\d\d)(?:[.,]?(?:(\d)\d?|X|-)|\.)?[†*+]?(?:[\s:]+.*)?")
_RANGE = re.compile(
    r"(?<![A-Z\d])(?P<first>[A-Z]\d\d(?:\.?\d)?)(?:\.-)?"
    r"(?:\s*(?:[-‐‑‒–—−~…]|\.{2,3}|:(?=[A-Z]\d\d)|\b(?:TO|THROUGH|BIS|A|À)\b(?=\s*[A-Z]\d))\s*"
    r"(?P<last>[A-Z]?\d\d(?:\.?\d)?|(?<!\s)\.?\d))?(?!\d)"
)
"""A code, or a range whose end may leave out what it shares with its start: C33-C34, C33-34, I20-5, C18.0-.9."""
_OTHER_REVISIONS = {
    "ICD-11": re.compile(r"[1-9A-HJ-NP-Z][A-HJ-NP-Z]\d[\dA-Z](?:\.[\dA-Z]{1,2})?(?:[\s&/].*)?"),
    "ICD-9": re.compile(r"\d{3}(?:\.?\d{1,2})?|E[89]\d\d\.\d"),
}
BY_NATURE = "S00-T98"
"""Injuries by their nature. An underlying cause is coded by how the injury came about."""
_LOOK_ALIKES = str.maketrans("АВСЕНКМОРТХ", "ABCEHKMOPTX")


def parse_code(text: str) -> str | None:
    """The code that a label is, or starts with.

    >>> parse_code("i21.9"), parse_code("C61X"), parse_code("J18 Pneumonia"), parse_code("I20-I25")
    ('I219', 'C61', 'J18', None)
    """
    text = _plain(text)
    found, span = _CODE.fullmatch(text), _RANGE.match(text)
    return found[1] + (found[2] or "") if found and not (span and span["last"]) else None


def other_revision(text: str) -> str | None:
    """The revision, "ICD-9" or "ICD-11", whose codes a label looks like, if it is none of ICD-10's.

    >>> other_revision("BA52.Z"), other_revision("410.9"), other_revision("I21")
    ('ICD-11', 'ICD-9', None)
    """
    fitting = (name for name, pattern in _OTHER_REVISIONS.items() if pattern.fullmatch(_plain(text)))
    return None if parse_code(text) else next(fitting, None)


def _plain(text: str) -> str:
    return text.strip().upper().translate(_LOOK_ALIKES)


def _span(first: str, last: str) -> tuple[str, str]:
    """A range's ends in four characters."""
    first, last = first.replace(".", ""), last.replace(".", "")
    if last.isdecimal():
        last = (first[:-1] if len(last) == 1 else first[0]) + last
    return first.ljust(4, "0"), (last or first).ljust(4, "9")


class CodeSet(NamedTuple):
    """Ranges of four-character codes, both ends included."""

    ranges: tuple[tuple[str, str], ...]

    @classmethod
    def named_in(cls, text: str) -> "CodeSet":
        """All the codes and ranges in a text such as "Lung cancer (C33-C34)".

        >>> CodeSet.named_in("C33-34, I20 to I25, J18.0-.9").ranges
        (('C330', 'C349'), ('I200', 'I259'), ('J180', 'J189'))
        """
        return cls(tuple(_span(first, last) for first, last in _RANGE.findall(_plain(text))))

    @property
    def has_range(self) -> bool:
        """Whether it reaches from one three-character code to another."""
        return any(first[:3] != last[:3] for first, last in self.ranges)

    def has(self, code: str) -> bool:
        """Whether a code lies in the set. One of three characters counts as its commonest of four."""
        full = code if len(code) == 4 else _COMMONEST.get(code, f"{code}9")
        return any(first <= full <= last for first, last in self.ranges)

    def holds(self, other: "CodeSet") -> bool:
        """Whether the other is a smaller part of this one."""
        inside = (any(first <= start and end <= last for first, last in self.ranges) for start, end in other.ranges)
        return bool(other.ranges) and other != self and all(inside)


class Avoidable(NamedTuple):
    """The shares of a code's deaths under 75 that count as `preventable` and as `treatable`.

    `is_assumed` tells that they depend on a fourth character which the code lacks.
    """

    preventable: float = 0.0
    treatable: float = 0.0
    is_assumed: bool = False


class _Entry(NamedTuple):
    """A row of the list of avoidable causes."""

    codes: CodeSet
    excluded: CodeSet
    is_for_women: bool
    shares: Avoidable


@cache
def _avoidable_list() -> list[_Entry]:
    with (STANDARDS / "avoidable.csv").open(encoding="utf-8") as file:
        return [
            _Entry(
                CodeSet.named_in(row["codes"]),
                CodeSet.named_in(row["excluding"]),
                row["sex"] == "female",
                Avoidable(float(row["preventable"]), float(row["treatable"])),
            )
            for row in csv.DictReader(file)
        ]


@cache
def _entries_for(letter: str) -> list[_Entry]:
    return [entry for entry in _avoidable_list() if any(a[0] <= letter <= z[0] for a, z in entry.codes.ranges)]


def _listed(code: str, is_male: bool) -> Avoidable:
    for codes, excluded, is_for_women, shares in _entries_for(code[0]):
        if codes.has(code) and not excluded.has(code) and not (is_male and is_for_women):
            return shares
    return Avoidable()


@cache
def avoidable(code: str, is_male: bool = False) -> Avoidable:
    """A code's place on the OECD/Eurostat list of 2022.

    >>> avoidable("I219")
    Avoidable(preventable=0.5, treatable=0.5, is_assumed=False)
    """
    is_split = len(code) == 3 and len({_listed(f"{code}{digit}", is_male) for digit in range(10)}) > 1
    return _listed(code, is_male)._replace(is_assumed=is_split)
