"""Tell a file's format by its content, so that a wrong extension does no harm."""

import re
from pathlib import Path
from typing import Literal

from qol import utf16
from qol.errors import InputError
from qol.loader.files.unpack import LAYERS, signature
from qol.messages import Text

Format = Literal["workbook", "Parquet", "Stata", "SPSS", "SAS", "SAS transport", "PC-Axis", "JSON-stat", "GIS", "text"]

_READ: dict[bytes, Format] = {
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": "workbook",
    rb"PAR1": "Parquet",
    rb"<stata_dta>|[\x69\x6c\x6e-\x73][\x01\x02]\x01\x00": "Stata",
    rb"\$FL[23]": "SPSS",
    rb"\x00{12}\xc2\xea\x81\x60": "SAS",
    rb"HEADER RECORD\*{7}LIB": "SAS transport",
    rb"\s*(CHARSET|AXIS-VERSION|CODEPAGE|LANGUAGES?|MATRIX|DECIMALS|SUBJECT-AREA|CREATION-DATE)\s*=": "PC-Axis",
    rb'\s*\{(?!.*"FeatureCollection").*"(class"\s*:\s*"dataset|dimension"\s*:\s*\{|size"\s*:\s*\[)': "JSON-stat",
}
# The values are keys of the glossary [word.format] in qol/messages.
_NOT_READ = {
    rb"%PDF": "pdf",
    rb"\s*(<!--.*?-->\s*)?<(!doctype html|html|table|head|meta|body)": "web_page",
    rb"\s*<\?xml.*(sdmx|GenericData|StructureSpecificData)": "sdmx",
    rb"\s*<(\?xml|\w+ xmlns)": "xml",
    rb'\s*(\{\s*"|\[\s*[\[{])': "json",
    rb"RD[XA][23]\n|X\n\x00\x00\x00": "r",
    rb".{4}Standard (Jet|ACE) DB": "access",
    rb"ARROW1|FEA1": "arrow",
    rb"7z\xbc\xaf|Rar!|BZh[1-9]1AY|\xfd7zXZ|\x28\xb5\x2f\xfd": "archive",
    rb"\x89PNG|\xff\xd8\xff|GIF8|II\*\x00": "picture",
    rb"\{\\rtf": "document",
}
_BY_SUFFIX = {".dbc": "dbc", ".ivt": "ivt"}
_HEAD = 2**16
_MOST_CONTROL_BYTES = 0.02
"""A larger share of bytes that no text has marks a binary file."""


def format_of(path: Path, name: str) -> Format:
    """The format of a plain file of tables. One that qol does not read is refused, by its name if it is known."""
    head, suffix = signature(path, _HEAD).removeprefix(b"\xef\xbb\xbf"), path.suffix.lower()
    is_utf16 = utf16.is_utf16(head)
    if is_utf16:
        head = head.replace(b"\0", b"").lstrip(b"\xff\xfe")
    for start, kind in _READ.items():
        if re.match(start, head, re.DOTALL):
            return kind
    is_mapinfo = head.lstrip()[:6].lower() == b"!table"
    is_plain_json = suffix == ".json" and not re.search(rb'"(features|geometry|arcs|Topology)"', head)
    if (suffix in LAYERS - {".tab"} | {".dbf"} and not is_plain_json) or is_mapinfo:
        return "GIS"
    known = (what for start, what in _NOT_READ.items() if re.match(start, head, re.DOTALL | re.IGNORECASE))
    control_bytes = len(re.findall(rb"[\x00-\x08\x0e-\x19\x1b]", head))
    is_binary = not is_utf16 and control_bytes > _MOST_CONTROL_BYTES * len(head)
    if what := next(known, None) or _BY_SUFFIX.get(suffix) or (is_binary and "binary"):
        raise InputError(Text("unread_format", file=name, format=what))
    return "text"
