"""A sentence as a key and its values, so that it can be worded in any language."""

import re
import string
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from numbers import Real
from pathlib import Path
from typing import Any, Literal, Self

FOLDER = Path(__file__).parent
SECTIONS = ("message", "note", "remedy", "part", "terminal")
"""The sections of a language's file that hold wordings. A key stands in only one of them."""
Part = Literal["text", "advice", "setting"]
"""A message's wording has up to three parts: what is the matter, what to do with the file, and what to type."""
_LONGEST_QUOTE, _MOST_IN_BRIEF = 60, 4


class Text(str):
    """An English string that remembers the `key` of its wording and the `values` that were put into it.

    >>> text = Text("row", file="deaths.csv", row=7)
    >>> text, text.worded("ru")
    ('deaths.csv, row 7', 'deaths.csv, строка 7')
    """

    key: str
    values: Mapping[str, Any]

    def __new__(cls, key: str, /, **values: Any) -> Self:
        text = super().__new__(cls, _worded(key, values, "en", brief=False))
        text.key, text.values = key, values
        return text

    def __getnewargs_ex__(self) -> tuple[tuple[str], Mapping[str, Any]]:
        """For copying and pickling."""
        return (self.key,), self.values

    def worded(self, lang: str, part: Part = "text", *, brief: bool = False) -> str:
        """One `part` of it in a language; blank if it has no such part. In `brief`, lists are cut to a few items."""
        return _worded(self.key, self.values, lang, part, brief=brief)

    def within(self) -> Iterator["Text"]:
        """Itself, and the texts among its values at any depth."""
        yield self
        for value in self.values.values():
            for each in value if isinstance(value, tuple) else [value]:
                yield from each.within() if isinstance(each, Text) else ()


def listing(items: Iterable[object], most: int = 8) -> Text:
    """Quote some values for a message.

    >>> listing("abc", most=2)
    '"a", "b" and 1 more'
    """
    texts = [str(item) for item in items]
    short = [text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 3] + "..." for text in texts[:most]]
    return Text("listing", items=tuple(short), count=len(texts))


def series(parts: Iterable[str], separator: str = " ") -> Text:
    """Texts one after another, without the blank ones."""
    return Text("series", parts=tuple(filter(None, parts)), separator=separator)


def more_like_it(count: int) -> str:
    """The words for the end of a sentence on one of several faults; blank if there are no others."""
    return Text("more_like_it", count=count) if count > 0 else ""


def worded(value: object, lang: str, *, brief: bool = False) -> str:
    """A `Text` in a language. Anything else, such as a name from a file, stays as it is."""
    return value.worded(lang, brief=brief) if isinstance(value, Text) else str(value)


def _worded(key: str, values: Mapping[str, Any], lang: str, part: Part = "text", *, brief: bool) -> str:
    if key == "series":
        return str(values["separator"]).join(worded(each, lang, brief=brief) for each in values["parts"])
    if key == "listing":
        items = values["items"][:_MOST_IN_BRIEF] if brief else values["items"]
        shown, rest = ", ".join(f'"{item}"' for item in items), values["count"] - len(items)
        return _worded("and_more", {"shown": shown, "rest": rest}, lang, brief=brief) if rest else shown
    wording = wordings(lang).get(key) or wordings("en")[key]
    blank = "|".join(name for name, value in values.items() if isinstance(value, str) and not value)
    pattern = re.sub(rf" {{(?:{blank})}}", "", wording.get(part, ""))  # a blank takes the space before it along
    return _Formatter(lang, brief=brief).vformat(pattern, (), values).strip()


class _Formatter(string.Formatter):
    """Python's own, but `{role:of}` looks a value up in the glossary `[word.of]`, and numbers get local marks."""

    def __init__(self, lang: str, *, brief: bool) -> None:
        self._lang, self._brief = lang, brief

    def format_field(self, value: Any, format_spec: str) -> str:
        file = _file(self._lang)
        if format_spec == "country":
            return str(value.name(self._lang if file is not _file("en") else "en"))
        if format_spec in file["word"]:
            return str(file["word"][format_spec].get(str(value), value))
        if isinstance(value, Real) and format_spec:
            return format(value, format_spec).translate(str.maketrans(file["marks"]))
        return worded(value, self._lang, brief=self._brief)


@cache
def wordings(lang: str) -> dict[str, dict[str, str]]:
    """A language's wordings by key, each by its parts. A language with no file here gets the English ones."""
    entries = (entry for section in SECTIONS for entry in _file(lang)[section].items())
    return {key: {"text": wording} if isinstance(wording, str) else wording for key, wording in entries}


@cache
def _file(lang: str) -> dict[str, Any]:
    code = lang.lower().replace("_", "-").partition("-")[0]
    code = code if code in {path.stem for path in FOLDER.glob("*.toml")} else "en"
    return tomllib.loads((FOLDER / f"{code}.toml").read_text(encoding="utf-8")) if code == lang else _file(code)
