"""The columns of a record's street address, where rows are to be placed by that."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from qol.errors import InputError
from qol.loader.addresses.columns import AddressColumns, find_address_columns, is_of_home, joined_texts, marked
from qol.loader.tables.columns.column_values import filtered
from qol.loader.tables.context import Context
from qol.loader.values import words
from qol.loader.values.table import Table
from qol.loader.values.text_columns import Column
from qol.messages import Text, how_to_set, listing

if TYPE_CHECKING:
    from qol.loader.addresses.geocoder import Geocoder


def propose_address(table: Table, context: Context) -> list[Column]:
    """As they are set; or else by their headers, if the study has a register and no setting places the rows otherwise.

    Raises:
        InputError: if the address of residence is not plain, the table is wide, or there is no register.
    """
    columns = _set_or_headed(table, context)
    if columns and table.origin is not None:
        raise InputError(Text("addresses_across", file=table.name))
    return columns


def _set_or_headed(table: Table, context: Context) -> list[Column]:
    settings = context.settings
    if settings.address:
        columns = [table.column(name, f"{context.role}.address") for name in settings.address if name]
        if columns and context.geocoder is None:
            raise no_register(table, columns)
        return columns
    if context.geocoder is None or settings.district or settings.x:
        return []
    found = find_address_columns(table.columns)
    if not found.street:
        return []
    _refuse_doubtful(found, table, context)
    return [*found.in_order, *([] if found.locality else _of_towns(table, found, context.geocoder))]


def _refuse_doubtful(found: AddressColumns, table: Table, context: Context) -> None:
    """Deaths by the place where they happened would be a plausible wrong map."""
    whole = [] if found.number else [each.name for each in found.street if each.mostly(words.has_digit)]
    if len(whole) > 1:
        said = Text("several_columns-addresses", file=table.name, columns=listing(whole))
        raise InputError(said, *context.taking(whole, "address"))
    if not all(map(is_of_home, found.street)):
        names = [each.name for each in found.in_order]
        remedy = context.remedy(Text("is_residence", columns=listing(names)), "address", names, is_likely=False)
        raise InputError(Text("not_residence", file=table.name, columns=listing(names)), remedy)


def _of_towns(table: Table, found: AddressColumns, geocoder: "Geocoder") -> list[Column]:
    """The first column, whatever its header, in which most rows have one of the register's towns, and some another."""
    for column in table.columns:
        is_spare = column not in found.in_order and is_of_home(column) and len(column.distinct) > 1
        if is_spare and not column.mostly(words.has_digit) and column.where(geocoder.is_town).mean() > 1 / 2:
            return [column]
    return []


def no_register(table: Table, columns: list[Column]) -> InputError:
    """The error for a table that has addresses in these `columns`, in a study with no register to find them in."""
    names, how = listing(column.name for column in columns), how_to_set("addresses.file", "register.csv")
    return InputError(Text("no_register", file=table.name, columns=names, how=how))


def addresses_in(table: Table, names: tuple[str, ...]) -> Column:
    """Each row's address, from the columns with these `names`."""
    return joined_texts([marked(table[name]) for name in names], ", ")


def learn_addresses(parts: Iterable[Table], names: tuple[str, ...], context: Context) -> None:
    """Match the addresses in the columns with these `names`, for all a file's `parts`, before any row is placed."""
    assert context.geocoder is not None  # no address is proposed without one
    kept = (filtered(part, context, set()) for part in parts)
    context.geocoder.learn(text for part in kept for text in addresses_in(part, names).values)
