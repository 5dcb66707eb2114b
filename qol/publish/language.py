"""A language: its texts, from `languages/` or the analyst's own file, and its ways with numbers, plurals and lists."""

import re
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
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
from qol.publish.translation import PLURAL_FORMS, Translation
from qol.settings.read import settings_text

FOLDER = Path(__file__).with_name("languages")
BLANK = "–"
_BAND = re.compile(r"(?:[<≥] |-?[\d.]+–)-?[\d.]+")
_ENGLISH = Locale("en")
_NOT_MEANT_AS_CODES = ("my",)
"""A file that states no locale has that of its name. But my.toml is seldom Burmese."""


class Language:
    """One language's `texts`, by section and key, and the conventions of the locale `code`. Call it to get a text.

    Its `warnings` say what its file lacks, or has wrong.
    """

    def __init__(self, locale: Locale, translation: Translation, english: Mapping[str, Any]) -> None:
        self.code, self.texts, self.warnings = code_of(locale), translation.texts, translation.warnings
        self._locale, self._english = locale, english
        symbols = self._locale.number_symbols["latn"]
        self._marks = str.maketrans({",": symbols["group"], ".": symbols["decimal"], "-": "−"})

    def __call__(self, key: str, /, **values: object) -> str:
        """The text at a dotted key, with its {places} filled."""
        section, _, name = key.partition(".")
        return self.texts[section][name].format(**values)

    def number(self, value: float | None, digits: int | None = 0) -> str:
        """A number with so many decimals; a dash if there is none."""
        if value is None or not isfinite(value):
            return BLANK
        return f"{value:z,.{digits or 0}f}".translate(self._marks)

    def counted(self, key: str, value: float, digits: int = 0, /, **values: object) -> str:
        """The plural form at `key` that suits `value`, with the value as {n}."""
        section, _, name = key.partition(".")
        forms = self.texts[section][name]
        locale = _ENGLISH if forms == self._english[section][name] else self._locale
        form = locale.plural_form(Decimal(f"{abs(value):.{digits}f}"))
        return forms.get(form, forms["other"]).format(n=self.number(value, digits), **values)

    def limits(self, low: float, high: float, digits: int | None) -> str:
        """A confidence interval in words; blank if there is none."""
        if not (isfinite(low) or isfinite(high)):
            return ""
        return self("word.range", low=self.number(low, digits), high=self.number(high, digits))

    def joined(self, items: Sequence[str], most: int = 10) -> str:
        """A list in words, of the first `most` items and the number of the rest."""
        rest = [self("word.more", n=self.number(len(items) - most))] if len(items) > most else []
        if any("," in item for item in items):
            return self.parted([*items[:most], *rest])
        return format_list([*items[:most], *rest], locale=self._locale)

    def parted(self, items: Iterable[str]) -> str:
        """The `items` with semicolons between them."""
        return self("word.semicolon").join(items)

    def labelled(self, label: str, text: str) -> str:
        """A `label`, a colon and a `text`."""
        return self("word.labelled", label=label, text=text)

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
        """The two end fifths, and a band such as "0.5–2", in this language; any other label stays as it is."""
        if _BAND.fullmatch(label):
            return label.translate(self._marks)
        return self.texts["fifth"].get(label, label)

    def _of(self, column: Column, place: int) -> str:
        worded = {"factor": self.factor, "cause": self.cause, "impact": self.impact}
        values = {key: worded.get(key, str)(text) for key, text in column.values.items()}
        return self.texts["column"][column.entry or column.name][place].format(**values)


def language(lang: str | Path) -> Language:
    """The language of a code, or of the analyst's own file, which is read anew each time.

    A regional code such as `pt-BR` takes its own file or else its language's, and its region's ways with numbers.

    Raises:
        InputError: if there is no such language, or the file cannot be read.
    """
    return _own(lang) if isinstance(lang, Path) else _built_in(lang)


@cache
def _built_in(code: str) -> Language:
    file = built_in_file(code)
    if file is None:
        raise InputError(Text("no_such_language", lang=code, choices=listing(built_in(), 30)))
    locale = locale_of(code)
    return _language(locale, file, _renumbered(_contents(file), Locale(locale.language), locale))


def _renumbered(entry: Any, written_for: Locale, locale: Locale) -> Any:
    """With the numbers in its texts as the `locale` writes them: Spain's 100.000 would be a hundred in Mexico."""
    old, new = (each.number_symbols["latn"] for each in (written_for, locale))
    if (old["group"], old["decimal"]) == (new["group"], new["decimal"]):
        return entry
    marks = re.compile(
        rf"(?<=\d)(?:(?P<group>{re.escape(old['group'])})(?=\d{{3}}\b)|{re.escape(old['decimal'])}(?=\d))"
    )

    def within(value: Any) -> Any:
        if isinstance(value, str):
            return marks.sub(lambda found: new["group" if found["group"] else "decimal"], value)
        return list(map(within, value)) if isinstance(value, list) else {k: within(v) for k, v in value.items()}

    return within(entry)


def _own(file: Path) -> Language:
    contents = _contents(file)
    if "locale" in contents:
        try:
            return _language(locale_of(str(contents["locale"])), file, contents)
        except InputError as error:
            raise InputError(Text("no_such_language-locale", file=file, lang=contents["locale"])) from error
    try:
        locale = _ENGLISH if file.stem.lower() in _NOT_MEANT_AS_CODES else locale_of(file.stem)
    except InputError:
        locale = _ENGLISH
    return _language(locale, file, contents)


def _language(locale: Locale, file: Path, contents: dict[str, Any]) -> Language:
    own = {key: value for key, value in contents.items() if key != "locale"}
    english = own if file == built_in()["en"] else _contents(built_in()["en"])
    return Language(locale, Translation.of(file.name, own, english), english)


def _contents(file: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(settings_text(file.read_bytes()))
    except OSError as error:
        raise InputError(Text("no_such_file-language", file=file, reason=error.strerror)) from error
    except UnicodeDecodeError as error:
        raise InputError(Text("wrong_encoding-settings", file=file)) from error
    except tomllib.TOMLDecodeError as error:
        raise InputError(Text("bad_language_file", file=file, reason=str(error))) from error


def built_in() -> dict[str, Path]:
    """The files in `languages/`, by their codes."""
    return {path.stem: path for path in sorted(FOLDER.glob("*.toml"))}


def built_in_file(code: str) -> Path | None:
    """The file of this very code, or else of its language; None if there is neither."""
    code = code.replace("_", "-").lower()
    files = {name.replace("_", "-").lower(): path for name, path in built_in().items()}
    return files.get(code) or files.get(code.partition("-")[0])


def locale_of(code: str) -> Locale:
    """The Unicode CLDR's conventions for a code such as `it` or `pt-BR`."""
    with suppress(UnknownLocaleError, ValueError):
        locale = Locale.parse(code.replace("_", "-"), sep="-")
        if locale.language != "root":  # the CLDR's own defaults, which browsers do not know
            return locale
    raise InputError(Text("no_such_language-code", lang=code))


def code_of(locale: Locale) -> str:
    """Its code as browsers and Word spell it."""
    return "-".join(filter(None, [locale.language, locale.script, locale.territory]))


def plural_examples(locale: Locale) -> dict[str, str]:
    """The plural forms that a language needs for counts of districts and for years, each with a number that takes it.

    >>> plural_examples(locale_of("pl"))
    {'one': '1', 'few': '2', 'many': '5', 'other': '2.5'}
    """
    examples: dict[str, str] = {}
    for number in (*map(str, range(1, 112)), "0", "2.5", "1.5", "0.5"):
        examples.setdefault(locale.plural_form(Decimal(number)), number)
    return {form: examples[form] for form in PLURAL_FORMS if form in examples}
