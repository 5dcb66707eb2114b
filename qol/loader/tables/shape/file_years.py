"""Files whose years stand only in their names, by two digits: deaths22.csv, deaths23.csv."""

import re
from datetime import date
from pathlib import Path

from qol.loader.files.unpack import files_fitting
from qol.loader.values.dates import years_named_in
from qol.messages import Remedy, Text
from qol.notices import span_text
from qol.settings.inputs import TableSettings

_SHORT_YEAR = re.compile(r"(?<!\d)\d\d(?!\d)")
_EARLIEST_LIKELY = "03"
"""Files numbered from 01 or 02 are more likely parts, or months, than years."""


def years_by_names(settings: TableSettings, role: str) -> list[Remedy]:
    """The remedy that takes those digits for the years; none unless each such file has two digits of its own."""
    given = settings.lookup.year or {}
    if not isinstance(given, dict):
        return []
    names = [path.name for source in settings.file for path in files_fitting(source) if isinstance(path, Path)]
    undated = [
        name for name in names if not years_named_in(name) and given.keys().isdisjoint({name, name.partition(".")[0]})
    ]
    digits = {name: found[0] for name in undated if len(found := _SHORT_YEAR.findall(name.partition(".")[0])) == 1}
    if not undated or len(set(digits.values())) < len(undated):
        return []
    years = {
        name: 2000 + int(two) if 2000 + int(two) <= date.today().year else 1900 + int(two)
        for name, two in digits.items()
    }
    changes = {f"{role}.lookup.year": given | {name: str(year) for name, year in years.items()}}
    label = Text("years_in_names", years=span_text(list(years.values())))
    return [Remedy(label, changes, is_likely=min(digits.values()) >= _EARLIEST_LIKELY)]
