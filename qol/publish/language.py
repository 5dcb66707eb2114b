"""A language: its texts, from one file in `languages/`, and its ways with numbers, plurals and lists."""

import re
import tomllib
from collections.abc import Sequence
from decimal import Decimal
from functools import cache
from math import isfinite
from pathlib import Path
from typing import Any

from babel import Locale, UnknownLocaleError
from babel.lists import format_list

from qol.columns import DISTANCE_TO, Column
from qol.errors import InputError
from qol.messages import Text, listing

FOLDER = Path(__file__).with_name("languages")
BLANK = "–"


class Language:
    """One language's `texts`, by section and key, and the conventions of the locale `code`. Call it to get a text."""

    def __init__(self, code: str, texts: dict[str, Any]) -> None:
        self.code, self.texts = code, texts
        self._locale = Locale.parse(code, sep="-")
        symbols = self._locale.number_symbols["latn"]
        self._marks = str.maketrans({",": symbols["group"], ".": symbols["decimal"], "-": "−"})

    def __call__(self, key: str, /, **values: object) -> str:
        """The text at a dotted key, with its {places} filled."""
        return self._find(key).format(**values)

    def _find(self, key: str) -> Any:
        found: Any = self.texts
        for part in key.split("."):
            found = found[part]
        return found

    def number(self, value: float | None, digits: int | None = 0) -> str:
        """A number with so many decimals; a dash if there is none."""
        if value is None or not isfinite(value):
            return BLANK
        return f"{value:z,.{digits or 0}f}".translate(self._marks)

    def counted(self, key: str, value: float, digits: int = 0, /, **values: object) -> str:
        """The plural form at `key` that suits `value`, with the value as {n}."""
        forms = self._find(key)
        form = self._locale.plural_form(Decimal(f"{abs(value):.{digits}f}"))
        return forms.get(form, forms["other"]).format(n=self.number(value, digits), **values)

    def limits(self, low: float, high: float, digits: int | None) -> str:
        """Confidence limits as a range in words; blank if there are none."""
        if not (isfinite(low) or isfinite(high)):
            return ""
        return self("word.range", low=self.number(low, digits), high=self.number(high, digits))

    def joined(self, items: Sequence[str], most: int = 10) -> str:
        """A list in words, of the first `most` items and the number of the rest."""
        rest = [self("word.more", n=self.number(len(items) - most))] if len(items) > most else []
        if any("," in item for item in items):
            return "; ".join([*items[:most], *rest])
        return format_list([*items[:most], *rest], locale=self._locale)

    def label(self, column: Column) -> str:
        """A result column's short name."""
        return self._of(column, 0)

    def meaning(self, column: Column) -> str:
        """The sentence that explains a result column."""
        return self._of(column, 1)

    def unit(self, column: Column) -> str:
        """A result column's unit; blank if it has none."""
        return self(f"unit.{column.unit}") if column.unit else ""

    def factor(self, name: str) -> str:
        """A factor's name. Ours for a distance is translated, and the analyst's own stays as it is."""
        return self("word.distance_to", place=name.removeprefix(DISTANCE_TO)) if name.startswith(DISTANCE_TO) else name

    def cause(self, name: str) -> str:
        """A usual group of causes in this language; an office's or an analyst's own stays as it is."""
        return self.texts["cause"].get(name, name)

    def impact(self, name: str) -> str:
        """A measure's name. A blank one stands for all the measures together."""
        return name or self("help.all")

    def group(self, label: str) -> str:
        """The two end fifths in this language; any other group's label stays as it is."""
        return self.texts["fifth"].get(label, label)

    def _of(self, column: Column, place: int) -> str:
        worded = {"factor": self.factor, "cause": self.cause, "impact": self.impact}
        values = {key: worded.get(key, str)(text) for key, text in column.values.items()}
        return self.texts["column"][column.entry or column.name][place].format(**values)


@cache
def language(code: str) -> Language:
    """A regional code such as `pt-BR` takes its own file or else its language's, and its region's ways with numbers."""
    code = code.replace("_", "-")
    files = {path.stem.replace("_", "-").lower(): path for path in sorted(FOLDER.glob("*.toml"))}
    file = files.get(code.lower()) or files.get(code.lower().partition("-")[0])
    if file is None:
        raise InputError(Text("no_such_language", lang=code, choices=listing(path.stem for path in files.values())))
    english, own = (tomllib.loads(path.read_text(encoding="utf-8")) for path in (files["en"], file))
    try:
        return Language(code, _completed(own, english))
    except (UnknownLocaleError, ValueError) as error:
        raise InputError(Text("no_such_language-code", lang=code)) from error


def _completed(own: Any, english: Any) -> Any:
    """A translation made for an earlier release gets English where it lacks a text, or has one with other places."""
    if isinstance(own, dict) and isinstance(english, dict):
        return own | {key: _completed(own.get(key), text) for key, text in english.items()}
    return own if type(own) is type(english) and _places(own) <= _places(english) else english


def _places(text: object) -> set[str]:
    return set(re.findall(r"{(\w+)}", str(text)))
