"""A language's file, held against the English one. English stands in for each text that is missing or unusable."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from qol.messages import Message, Text, listing

OF_THE_PAGE = ("guide", "setting", "value", "example")
"""The sections that only the page of `qol open` uses. A language for the outputs does without them."""
PLURAL_FORMS = ("zero", "one", "two", "few", "many", "other")
_OF_LABELS = ("cause", "fifth")
"""The sections whose keys are labels in the data. A file may translate further ones, such as an office's own causes."""
_IN_CELLS = (
    "column", "label", "unit", "good", "good_high", "good_low", "meaning", "value", "low", "high", "limits", "flag",
    "periods",
)  # fmt: skip
"""The keys under `[sheet]` whose texts stand in cells. Each of the others names a sheet of the workbook."""
_SHEET_NAME = re.compile(r"(?!'|history\Z)[^][:*?/\\\t\r\n]{1,31}(?<!')", re.IGNORECASE)
"""What Excel allows. It keeps the name History for itself."""
_PLACE = re.compile(r"{(\w+)}")
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
"""The characters that Word's and Excel's files cannot hold."""


@dataclass
class Translation:
    """The `texts` of the `file` of that name, by section and key, completed from the English ones.

    Args:
        missing: the dotted keys that the file lacks. A section that it lacks altogether stands as `[section]`.
        unknown: the keys that English does not have.
        faults: a sentence on each text that is not as it should be.
    """

    file: str
    texts: dict[str, dict[str, Any]] = field(default_factory=dict)
    missing: list[str] = field(default_factory=list)
    unknown: list[str] = field(default_factory=list)
    faults: list[Text] = field(default_factory=list)

    @classmethod
    def of(cls, file: str, own: Mapping[str, Any], english: Mapping[str, Any]) -> "Translation":
        """From the contents of the `file`, its `own`, and those of the `english` file."""
        translation = cls(file)
        for section in {**english, **own}:
            entries = own.get(section, {})
            if not isinstance(entries, dict):
                translation.unknown.append(section)
                entries = {}
            translation._add_section(section, entries, english.get(section, {}))
        translation._check_sheets(english["sheet"])
        return translation

    @property
    def warnings(self) -> list[Message]:
        """One for all that is missing, one for each fault, and one for all that is unknown."""
        said = [Text("untranslated", file=self.file, keys=_all(self.missing))] if self.missing else []
        said += self.faults
        if self.unknown:
            said.append(Text("faulty_text-unknown", file=self.file, keys=_all(self.unknown)))
        return list(map(Message, said))

    def _add_section(self, section: str, own: Mapping[str, Any], english: Mapping[str, Any]) -> None:
        texts = self.texts[section] = dict(english)
        given = {key: entry for key, entry in own.items() if not _is_blank(entry)}
        for key, entry in given.items():
            if key in english:
                texts[key] = self._checked(f"{section}.{key}", entry, english[key])
                continue
            is_kept = section != "method" and isinstance(entry, str) and not _UNWRITABLE.search(entry)
            if is_kept:  # the analyst's own template may ask for it
                texts[key] = entry
            if not (is_kept and section in _OF_LABELS):
                self.unknown.append(f"{section}.{key}")
        lacking = [f"{section}.{key}" for key in english if key not in given]
        if lacking and section not in OF_THE_PAGE:
            self.missing += lacking if given else [f"[{section}]"]

    def _checked(self, key: str, entry: Any, english: Any) -> Any:
        """The `entry` at a dotted `key` if it can be used, and else the `english` one."""
        if fault := _fault_of(entry, english):
            self.faults.append(Text("faulty_text", file=self.file, key=key, fault=fault))
            return english
        is_quantity = key.startswith("plural.")  # French has the form "one" for 1.9 years too
        kept = set.intersection(*map(places_in, _texts_in(entry))) if is_quantity else places_in(entry)
        if unused := places_in(english) - kept:
            self.faults.append(Text("faulty_text-without", file=self.file, key=key, places=_braced(unused)))
        return entry

    def _check_sheets(self, english: Mapping[str, str]) -> None:
        """If Excel would refuse one sheet's name, all get their English ones, which are sure to differ."""
        names, taken = self.texts["sheet"], set[str]()
        sheets = {key: name for key, name in english.items() if key not in _IN_CELLS}
        for key in sheets:
            if not _SHEET_NAME.fullmatch(names[key]) or names[key].casefold() in taken:
                self.faults.append(Text("faulty_text-sheet", file=self.file, key=f"sheet.{key}", name=names[key]))
                names |= sheets
                return
            taken.add(names[key].casefold())


def places_in(entry: Any) -> set[str]:
    """The names of the {places} in a text, in a pair of texts, or in any of a text's plural forms."""
    return {name for text in _texts_in(entry) for name in _PLACE.findall(text)}


def _texts_in(entry: Any) -> Iterator[Any]:
    yield from entry.values() if isinstance(entry, dict) else entry if isinstance(entry, list) else [entry]


def _is_blank(entry: Any) -> bool:
    return all(isinstance(text, str) and not text.strip() for text in _texts_in(entry))


def _fault_of(entry: Any, english: Any) -> Text | None:
    """Why an `entry` cannot stand for the `english` one; None if it can."""
    are_texts = type(entry) is type(english) and all(isinstance(text, str) for text in _texts_in(entry))
    if isinstance(english, dict) and not (are_texts and {"other"} <= entry.keys() <= set(PLURAL_FORMS)):
        return Text("needs_plural_forms", forms=", ".join(PLURAL_FORMS))
    if isinstance(english, list) and not (are_texts and len(entry) == len(english)):
        return Text("needs_two_texts")
    if not are_texts:
        return Text("needs_one_text")
    if any(map(_UNWRITABLE.search, _texts_in(entry))):
        return Text("has_control_character")
    known = places_in(english)
    has_stray_brace = any({"{", "}"}.intersection(_PLACE.sub("", text)) for text in _texts_in(entry))
    if has_stray_brace or not places_in(entry) <= known:
        return Text("braces_only_for", places=_braced(known)) if known else Text("takes_no_braces")
    return None


def _braced(names: set[str]) -> str:
    return ", ".join(f"{{{name}}}" for name in sorted(names))


def _all(keys: list[str]) -> Text:
    return listing(keys, len(keys))
