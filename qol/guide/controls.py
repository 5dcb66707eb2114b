"""The page's plain controls: one for each setting for reading that is a choice, a number, a text or a list."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal, NamedTuple

from qol.guide.folder import StudyFolder

SEPARATOR = ";"
"""Between the items of a list that is typed."""
_ENCODINGS = (
    "utf-8", "utf-16", "cp1252", "cp1251", "cp1250", "cp1253", "cp1254", "cp1257", "iso8859-2", "koi8-r", "cp866",
    "cp850", "cp932", "cp949", "gb18030", "cp950",
)  # fmt: skip


class Control(NamedTuple):
    """The control of the setting `name`. One of the kind "choice" has its `values`; a blank always means detected."""

    name: str
    kind: Literal["choice", "number", "text", "list"]
    values: tuple[Any, ...] = ()

    def parsed(self, typed: str) -> Any:
        """The setting's value for what was `typed` or chosen; None to remove it."""
        if self.kind == "choice":
            return next((value for value in self.values if str(value) == typed), typed or None)
        if self.kind == "list":
            items = [item.strip() for item in typed.split(SEPARATOR) if item.strip()]
            return ["" if item == '""' else item for item in items] or None
        return int(typed) if self.kind == "number" and typed.strip().isdecimal() else typed.strip() or None

    def typed(self, value: Any) -> str:
        """What the control shows for a setting's `value`."""
        if isinstance(value, list):
            return f"{SEPARATOR} ".join(str(item) or '""' for item in value)
        return "" if value is None else "tab" if value == "\t" else str(value) or '""'


_ENCODING, _CRS = Control("encoding", "choice", _ENCODINGS), Control("crs", "text")
_FILE = (
    _ENCODING,
    Control("separator", "choice", (",", ";", "tab", "|")),
    Control("decimal", "choice", (".", ",")),
    Control("quotes", "choice", (True, False)),
    Control("header", "text"),
    Control("range", "text"),
)
_MEANING = (
    Control("records", "choice", (True, False)),
    Control("sex_covered", "choice", ("all", "male", "female")),
    Control("date_order", "choice", ("dmy", "mdy")),
    Control("columns", "list"),
    Control("header_pattern", "text"),
    _CRS,
)
_GAPS = (
    Control("zero", "list"),
    Control("missing", "list"),
    Control("absent_rows", "choice", ("zero", "withheld", "unexpected")),
    Control("repeats", "choice", ("sum", "once")),
    Control("remainder", "choice", ("unknown", "ignore")),
    Control("fill", "number"),
)
_COUNTING = (
    Control("date", "choice", ("01-01", "07-01", "12-31")),
    Control("stand_in", "choice", (True, False)),
    Control("person_years", "choice", (True, False)),
)
_RATES = Control("per", "choice", (1, 100, 1000, 10_000, 100_000, 1_000_000))
_WITHHELD = (Control("suppressed_below", "number"), Control("rounded_to", "number"))

GROUPS: dict[str, dict[str, tuple[Control, ...]]] = {
    "population": {"meaning": (*_COUNTING, *_MEANING), "gaps": _GAPS, "file": _FILE},
    "deaths": {"meaning": (_RATES, *_MEANING), "gaps": (*_GAPS, *_WITHHELD), "file": _FILE},
    "districts": {"file": (Control("totals", "list"), Control("sheet", "text"), _ENCODING, _CRS)},
    "addresses": {
        "register": (
            *(Control(name, "list") for name in ("street", "number", "postcode", "locality")),
            *(Control(name, "text") for name in ("x", "y", "district", "sheet")),
            _ENCODING,
            _CRS,
        )
    },
    "": {
        "study": (
            Control("sex", "choice", ("male", "female")),
            Control("country", "text"),
            Control("allow_unmatched", "choice", (True, False)),
        )
    },
}
"""By section of qol.toml, and then by the heading under which they stand."""
BY_KEY = {
    f"{section}.{control.name}".lstrip("."): control
    for section, groups in GROUPS.items()
    for controls in groups.values()
    for control in controls
}
_OF_THE_STUDY = ("years", "sex", "country", "allow_unmatched", "accept")


def choices_in(folder: StudyFolder) -> dict[str, Any]:
    """What qol.toml has on reading, by dotted key: each is a choice that can be taken back."""
    sections = ("districts", "population", "deaths", "addresses", "lookup")
    return dict(_leaves({key: folder.written(key) for key in sections}, "")) | {
        key: value for key in _OF_THE_STUDY if (value := folder.written(key)) is not None
    }


def _leaves(values: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in values.items():
        if isinstance(value, dict) and (not prefix or name == "lookup"):
            yield from _leaves(value, f"{prefix}{name}.")
        elif prefix and name not in ("file", "fixes"):
            yield prefix + name, value
