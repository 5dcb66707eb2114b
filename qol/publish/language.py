"""A language: its texts, from one file in `languages/`, and its ways with numbers, plurals and lists."""

import tomllib
from collections.abc import Sequence
from decimal import Decimal
from functools import cache
from math import isfinite
from pathlib import Path
from typing import Any

from babel import Locale
from babel.lists import format_list

from qol.columns import DISTANCE_TO, Column
from qol.errors import InputError
from qol.notices import listing

FOLDER = Path(__file__).with_name("languages")
BLANK = "–"


class Language:
    def __init__(self, code: str, texts: dict[str, Any]) -> None:
        self.code, self.texts = code, texts
        self._locale = Locale.parse(code)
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
        if value is None or not isfinite(value):
            return BLANK
        return f"{value:z,.{digits or 0}f}".translate(self._marks)

    def counted(self, key: str, value: float, digits: int = 0, /, **values: object) -> str:
        """The plural form at `key` that suits `value`, with the value as {n}."""
        forms = self._find(key)
        form = self._locale.plural_form(Decimal(f"{abs(value):.{digits}f}"))
        return forms.get(form, forms["other"]).format(n=self.number(value, digits), **values)

    def limits(self, low: float, high: float, digits: int | None) -> str:
        if not (isfinite(low) or isfinite(high)):
            return ""
        return self("word.range", low=self.number(low, digits), high=self.number(high, digits))

    def joined(self, items: Sequence[str], most: int = 10) -> str:
        rest = [self("word.more", n=self.number(len(items) - most))] if len(items) > most else []
        return format_list([*items[:most], *rest], locale=self._locale)

    def label(self, column: Column) -> str:
        return self._of(column, 0)

    def meaning(self, column: Column) -> str:
        return self._of(column, 1)

    def unit(self, column: Column) -> str:
        return self(f"unit.{column.unit}") if column.unit else ""

    def factor(self, name: str) -> str:
        return self("word.distance_to", place=name.removeprefix(DISTANCE_TO)) if name.startswith(DISTANCE_TO) else name

    def _of(self, column: Column, place: int) -> str:
        values = {key: self.factor(text) if key == "factor" else text for key, text in column.values.items()}
        return self.texts["column"][column.entry or column.name][place].format(**values)


@cache
def language(code: str) -> Language:
    codes = sorted(path.stem for path in FOLDER.glob("*.toml"))
    if code not in codes:
        raise InputError(f'There is no language "{code}". Choose --lang among {listing(codes)}.')
    return Language(code, tomllib.loads((FOLDER / f"{code}.toml").read_text(encoding="utf-8")))
