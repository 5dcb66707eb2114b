"""An error, a doubt, a warning or a note: its kind, its values, and what can be done about it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from qol.messages.text import Text, series, worded
from qol.messages.typing_out import how_to_set

Grade = Literal["error", "doubt", "warning", "note"]
"""qol cannot go on; the main figures may be far off; some districts or figures are affected; what was understood."""


@dataclass(frozen=True)
class Remedy:
    """A change of settings, by dotted key, and a `label` that says what the analyst affirms by making it.

    One that `is_likely` is what the files point to. Any other also gets past the fault, but may hide it: only someone
    who knows the data can choose it. Once it has been tried, it `gives` a sentence on the study that it leads to.
    """

    label: Text
    changes: Mapping[str, Any] = field(hash=False)
    is_likely: bool = True
    gives: Text | None = None

    def as_typed(self, lang: str) -> str:
        """With the lines for qol.toml and the flags that make the change."""
        ways = series((how_to_set(key, value) for key, value in self.changes.items()), "; ")
        return Text("remedy_as_typed", label=self.label, how=ways).worded(lang)


class Place(NamedTuple):
    """A row of a `file`, as Excel would number it; perhaps in a `member` of a zip, or on one `sheet`.

    `text` is the faulty cell's, if the fault is in one cell.
    """

    file: str
    row: int
    member: str | None = None
    sheet: str | None = None
    text: str | None = None


@dataclass(frozen=True)
class Message:
    """What is `said`, with its `remedies`, the likeliest first. `row` has the cells of the row that it is about."""

    said: str
    grade: Grade = "warning"
    remedies: tuple[Remedy, ...] = ()
    row: tuple[str, ...] = ()

    @property
    def kind(self) -> str:
        """A short fixed code. The key `rows_missing-ages` is one of the wordings of the kind `rows_missing`."""
        return self.said.key.partition("-")[0] if isinstance(self.said, Text) else "other"

    @property
    def values(self) -> Mapping[str, Any]:
        """What was put into its wording."""
        return self.said.values if isinstance(self.said, Text) else {}

    @property
    def is_doubt(self) -> bool:
        """Whether it heads every output until the setting `accept` names its kind."""
        return self.grade == "doubt"

    @property
    def place(self) -> Place | None:
        """The first row of a file that it names."""
        texts = list(self.said.within()) if isinstance(self.said, Text) else []
        found = next((text for text in texts if {"file", "row"} <= text.values.keys()), None)
        if found is None:
            return None
        parts = {name: value for text in found.within() for name, value in text.values.items()}  # the innermost wins
        cell = next((text.values["text"] for text in texts if text.key == "cell"), None)
        return Place(str(parts["file"]), int(found.values["row"]), parts.get("member"), parts.get("sheet"), cell)

    @property
    def text(self) -> str:
        """All of it in English, as exceptions and run.json have it."""
        return " ".join([self.in_full("en"), *(remedy.as_typed("en") for remedy in self.remedies)])

    def what(self, lang: str, *, brief: bool = False) -> str:
        """What is the matter. In `brief`, its lists are cut to a few items."""
        return worded(self.said, lang, brief=brief)

    def advice(self, lang: str) -> str:
        """What to check or correct in the files; it may be blank."""
        return self.said.worded(lang, "advice") if isinstance(self.said, Text) else ""

    def in_full(self, lang: str, *, brief: bool = False) -> str:
        """What is the matter, the advice, and the settings that bear on it. The remedies are not in it."""
        setting = self.said.worded(lang, "setting") if isinstance(self.said, Text) else ""
        return " ".join(filter(None, [self.what(lang, brief=brief), self.advice(lang), setting]))
