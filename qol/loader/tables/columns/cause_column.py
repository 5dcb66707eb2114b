"""Find the column of causes of death. The count of all deaths never rests on it."""

from collections.abc import Sequence

from qol.loader.tables.context import Context
from qol.loader.tables.reading import Reading
from qol.loader.values import words
from qol.loader.values.table import Table
from qol.loader.values.text_columns import SAMPLE, Column
from qol.messages import Text, listing
from qol.mortality.icd import CodeSet, other_revision, parse_code

_MOSTLY_CODES = 0.8
"""A column of codes may have a few other labels, such as "unknown"."""
_FEWEST_CHAPTERS = 3
"""Unless the header speaks of causes, codes must start with this many letters; other codes look like ICD-10 too."""
_MOST_NAMED = 200
"""A column of more labels that are not codes holds free text."""


def is_coded(labels: Sequence[str]) -> bool:
    """Whether labels are ICD-10 codes."""
    given = [text for text in labels if text and not words.is_total(text)]
    return sum(parse_code(text) is not None for text in given) > _MOSTLY_CODES * len(given)


def holds_codes(column: Column) -> bool:
    """Whether a column holds ICD-10 codes, going by its values."""
    sample = column.distinct[:SAMPLE].to_pylist()
    chapters = {code[0] for code in map(parse_code, sample) if code}
    if chapters:  # some years may be in another revision
        sample = [text for text in sample if not other_revision(text)]
    return is_coded(sample) and (len(chapters) >= _FEWEST_CHAPTERS or words.mentions(column.name, words.CAUSE))


def _holds_names(column: Column) -> bool:
    if not 1 < len(column.distinct) <= _MOST_NAMED:
        return False
    is_said = words.mentions(column.name, words.CAUSE) or any(words.mentions(t, words.CAUSE) for t in column.values)
    return is_said or column.mostly(lambda text: CodeSet.named_in(text).has_range)


def propose_cause(table: Table, reading: Reading, context: Context) -> str | None:
    """The name of the column of causes, if the deaths have one: as set, else of codes, else of named causes."""
    if context.role != "deaths" or context.holds_rates:
        return None
    if (wanted := getattr(context.settings, "cause", None)) is not None:
        return table.column(wanted, "deaths.cause").name if wanted else None
    options = _candidates(table, reading)
    finest = [one for one in options if all(other.follows(one) for other in options)]
    if options and not finest:
        names = [column.name for column in options]
        context.journal.warn(
            Text("causes_unread-columns", file=table.name, columns=listing(names)), *context.taking(names, "cause")
        )
    return min(finest, key=lambda column: column.share(str.isdecimal)).name if finest else None


def _candidates(table: Table, reading: Reading) -> list[Column]:
    """The columns without a role that hold causes. Codes go before names, and the underlying cause before others."""
    spare = [
        column for column in table.columns if column.name not in reading.roles.values() and len(column.distinct) > 1
    ]
    options = list(filter(holds_codes, spare)) or list(filter(_holds_names, spare))
    return [column for column in options if words.mentions(column.name, words.UNDERLYING)] or options
