"""Bring the deaths and the person-years onto the same sexes."""

from dataclasses import replace

import numpy as np

from qol.arrays import ratio
from qol.errors import InputError
from qol.loader.join.ledger import Ledger, Ledgers
from qol.loader.tables.counts import Counts
from qol.loader.values.journal import Journal
from qol.loader.values.sexes import BOTH, Sex
from qol.messages import Remedy, Text
from qol.settings.inputs import InputSettings

_FEW_DEATHS = 10
"""So few can all be of one sex by chance."""


def on_sexes(
    deaths: Counts, people: Counts, settings: InputSettings, ledgers: Ledgers, journal: Journal
) -> tuple[Counts, Counts]:
    """Both tables by sex if both allow it, else summed; or the one sex that is wanted or that a table is limited to.

    Args:
        deaths, people: the two tables, each with its own sexes. They are returned in this order.
        settings: may ask for one sex, or say which one a table covers.
        ledgers: are told of the sex that is left out.
        journal: is warned if a table limits the study to one sex.
    """
    tables = {"deaths": known_sexes(deaths), "population": known_sexes(people)}
    single = {role: c.sexes[0] for role, c in tables.items() if len(c.sexes) == 1 and c.sexes != [Sex.ALL]}
    is_limited = "population" in single or ("deaths" in single and deaths.values.sum() >= _FEW_DEATHS)
    if settings.sex:
        sex = Sex[settings.sex.upper()]
        _refuse_without(sex, tables, "", [])
    elif is_limited:
        sex = _limiting_sex(tables, single, settings, journal)
    elif all(counts.sexes == BOTH for counts in tables.values()):
        return tables["deaths"], tables["population"]
    else:
        return sexes_summed(tables["deaths"]), sexes_summed(tables["population"])
    deaths, people = (_only(sex, counts, ledger) for ledger, counts in zip(ledgers, tables.values(), strict=True))
    return deaths, people


def _only(sex: Sex, counts: Counts, ledger: Ledger) -> Counts:
    ledger.leave("other_sex", counts.only("sexes", [each != sex for each in counts.sexes]).values.sum())
    return counts.only("sexes", [each == sex for each in counts.sexes])


def _refuse_without(sex: Sex, tables: dict[str, Counts], source: str, remedies: list[Remedy]) -> None:
    for role, counts in tables.items():
        if sex not in counts.sexes:
            raise InputError(Text("sex_missing", sex=sex.name.lower(), role=role, source=source), *remedies)


def _limiting_sex(tables: dict[str, Counts], single: dict[str, Sex], settings: InputSettings, journal: Journal) -> Sex:
    """The sex of the first table that has a `single` one. It is a doubt unless the other table or a setting agrees."""
    role, sex = next(iter(single.items()))
    source, remedies = _source_of_sex(tables, single)
    _refuse_without(sex, tables, source, remedies)
    name = sex.name.lower()
    said = Text("one_sex", role=role, sex=name, source=source)
    is_set = {settings.deaths.sex_covered, settings.population.sex_covered} - {None, "all"}
    if len(single) == len(tables) or is_set:
        journal.warn(said, *remedies)
    else:
        journal.doubt(said, *remedies, Remedy(Text("study_one_sex", sex=name), {"sex": name}, is_likely=False))
    return sex


def _source_of_sex(tables: dict[str, Counts], single: dict[str, Sex]) -> tuple[str, list[Remedy]]:
    """A sentence on the title or name that gives a table its `single` sex, if one does; and how to overrule it.

    Raises:
        InputError: if a title only mentions that sex, and the other table is of both.
    """
    for role, sex in single.items():
        if (caption := tables[role].sex_caption) is None:
            continue
        (said, is_in_passing), key, name = caption, f"{role}.sex_covered", sex.name.lower()
        of_both = Remedy(Text("covers_both", role=role), {key: "all"})
        if is_in_passing and len(single) < len(tables):
            of_one = Remedy(Text("covers_one", role=role, sex=name), {key: name})
            raise InputError(Text("sex_unclear", caption=said, role=role, sex=name), of_both, of_one)
        return Text("sex_source", caption=said), [replace(of_both, is_likely=False)]
    return "", []


def sexes_summed(counts: Counts) -> Counts:
    """With one place on the axis of sexes, for everyone. A sum with a withheld part is withheld."""
    return replace(
        counts,
        values=counts.values.sum(axis=2, keepdims=True),
        state=counts.state.max(axis=2, keepdims=True),
        sexes=[Sex.ALL],
    )


def known_sexes(counts: Counts) -> Counts:
    """Counts of unknown sex are shared between men and women as the known ones of that age are."""
    if counts.sexes == [Sex.UNKNOWN] or (Sex.ALL in counts.sexes and len(counts.sexes) > 1):
        return sexes_summed(counts)
    if Sex.UNKNOWN not in counts.sexes:
        return counts
    unknown = np.array([sex == Sex.UNKNOWN for sex in counts.sexes])
    known = counts.only("sexes", ~unknown)
    pattern = known.values.sum(axis=(0, 1))
    values = known.values + counts.values[:, :, unknown] * ratio(pattern, pattern.sum(axis=0), 1 / len(known.sexes))
    return replace(
        known,
        values=values,
        state=np.maximum(known.state, values > 0).astype(np.int8),
    )
