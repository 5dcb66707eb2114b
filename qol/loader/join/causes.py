"""The deaths' rows by cause, grouped and brought onto the study's districts, years, sexes and ages."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from math import prod
from typing import Any

import numpy as np
from scipy import sparse

from qol.arrays import Floats, Ints, ratio
from qol.errors import InputError
from qol.loader.conventions.totals import MUCH
from qol.loader.tables.columns.cause_column import is_coded
from qol.loader.tables.counts import ABSENT, CauseRows, Coded, Counts
from qol.loader.values import words
from qol.loader.values.ages import AGELESS
from qol.loader.values.dates import UNDATED, Years
from qol.loader.values.journal import Journal
from qol.loader.values.sexes import Sex
from qol.messages import Text, listing, series
from qol.mortality.icd import (
    AVOIDABLE_BELOW,
    BY_NATURE,
    ILL_DEFINED,
    OTHER,
    USUAL_GROUPS,
    Avoidable,
    CodeSet,
    avoidable,
    other_revision,
    parse_code,
)
from qol.study import Causes, Study

_MOST_GROUPS = 25
_MANY_IN_A_REVISION = 0.02
"""The share of the deaths from which odd codes are no slips. One year in thirty is more."""
_NOT_STATED = "R999"

Groups = Mapping[str, Sequence[str]]
Kind = tuple[str, Avoidable]
"""What the figures need to know of a cause: its group, and how far it is avoidable."""


def study_causes(
    study: Study, deaths: Counts, years: list[Years], weights: sparse.csr_array, journal: Journal
) -> Causes | None:
    """How each cell's deaths divide among groups of causes; None unless two groups or more can be told apart.

    Args:
        study: gives the cells, and the settings' own groups of causes.
        deaths: the table as read, by key, without its totals.
        years: the study's periods.
        weights: district × key; they take the table's keys to districts.
        journal: is told of the groups, and warned of codes that do not fit them.
    """
    sizes, own = _deaths_by_label(deaths.causes, years), study.settings.deaths.cause_groups
    if len(sizes) < 2 or _mixes_revisions(sizes, journal):
        return None
    coded = is_coded([text for text in sizes if text != OTHER])
    group_of = _by_code(own, sizes, journal) if coded else _by_name(own, sizes, journal)

    def kind_of(text: str, is_male: bool) -> Kind:
        code = parse_code(text) if coded else None
        return group_of(text), avoidable(code, is_male) if code else Avoidable()

    kinds = sorted({kind_of(text, is_male) for text in sizes for is_male in (False, True)})
    place = {(text, male): kinds.index(kind_of(text, male)) for text in sizes for male in (False, True)}
    counts = _on_the_studys_axes(study, deaths, years, weights, place, len(kinds))
    by_group = Counter[str]()
    for (group, _), count in zip(kinds, counts.sum(axis=0), strict=True):
        by_group[group] += count
    names = tuple(sorted(+by_group, key=lambda name: (name == OTHER, name == ILL_DEFINED, -by_group[name], name)))
    if len(names) < 2:
        return None
    journal.say(
        Text(
            "cause_codes" if coded else "cause_labels",
            count=len(sizes),
            groups=series((Text("cause", name=name) for name in names), ", "),
        )
    )
    if coded:
        _warn_of_natures(sizes, journal)
        _tell_of_short_codes(counts, np.array([shares.is_assumed for _, shares in kinds]), study.edges, journal)
    makeup = [[*(group == name for name in names), *(shares[:2] if coded else ())] for group, shares in kinds]
    shares = sparse.diags_array(ratio(np.ones(1), counts.sum(axis=1), 0)) @ counts
    cells = np.arange(study.deaths.size, dtype=np.int32).reshape(study.deaths.shape)
    return Causes(names, coded, shares.tocsr(), np.array(makeup, dtype=float), cells)


def _deaths_by_label(blocks: Sequence[CauseRows], years: list[Years]) -> Counter[str]:
    """The deaths that have each label of cause, in the study's `years`."""
    sizes = Counter[str]()
    for rows in blocks:
        (codes, labels), weights = rows.causes, rows.values
        if not all(wanted := [span in (*years, UNDATED) for span in rows.years[1]]):
            weights = np.array(wanted)[rows.years[0]] * (1 if weights is None else weights)
        sizes.update(dict(zip(labels, np.bincount(codes, weights, len(labels)).tolist(), strict=True)))
    return +sizes


def _mixes_revisions(sizes: Counter[str], journal: Journal) -> bool:
    """Warn if many causes are coded in another revision than ICD-10. Alone, its codes can still serve as names."""
    by_revision = Counter[str | None]()
    for text, size in sizes.items():
        by_revision["ICD-10" if parse_code(text) else other_revision(text)] += size
    found = [name for name, size in by_revision.items() if name and size > _MANY_IN_A_REVISION * sizes.total()]
    if len(found) > 1:
        journal.warn(Text("causes_unread-revisions", revisions=listing(sorted(found))))
    elif found and found != ["ICD-10"]:
        journal.warn(Text("other_revision", revision=found[0]))
    return len(found) > 1


def _warn_of_natures(sizes: Counter[str], journal: Journal) -> None:
    natures, external = CodeSet.named_in(BY_NATURE), CodeSet.named_in(USUAL_GROUPS["external"])
    coded = [(code, size) for text, size in sizes.items() if (code := parse_code(text)) and external.has(code)]
    by_nature = sum(size for code, size in coded if natures.has(code))
    if by_nature > MUCH * sum(size for _, size in coded):
        journal.warn(Text("causes_by_nature", count=by_nature, codes=BY_NATURE))


def _by_code(own: Groups, sizes: Counter[str], journal: Journal) -> Callable[[str], str]:
    """A code goes to the first group that lists it."""
    given = {name: " ".join(items) for name, items in own.items()} or USUAL_GROUPS
    sets = {name: CodeSet.named_in(text) for name, text in given.items()}
    if wrong := [name for name, codes in sets.items() if not codes.ranges or any(a > z for a, z in codes.ranges)]:
        raise InputError(Text("bad_cause_group", groups=listing(wrong)))
    sets.setdefault(ILL_DEFINED, CodeSet.named_in(USUAL_GROUPS[ILL_DEFINED]))
    if odd := [text for text in sizes if text != OTHER and parse_code(text) is None and not words.is_unknown(text)]:
        journal.warn(Text("causes_not_codes", count=sum(sizes[text] for text in odd), labels=listing(odd)))

    @cache
    def group_of(text: str) -> str:
        code = parse_code(text) or _NOT_STATED
        return OTHER if text == OTHER else next((name for name, codes in sets.items() if codes.has(code)), OTHER)

    return group_of


def _by_name(own: Groups, sizes: Counter[str], journal: Journal) -> Callable[[str], str]:
    """Named causes stand as they are, unless the setting groups them or they are too many."""
    if lacking := [item for items in own.values() for item in items if not any(words.fits(item, t) for t in sizes)]:
        raise InputError(Text("no_such_cause-group", causes=listing(lacking), choices=listing(sizes)))
    spelling, by_name = words.one_spelling(sizes), Counter[str]()
    for text, size in sizes.items():
        by_name[spelling[text]] += size
    largest = {text for text, _ in by_name.most_common(_MOST_GROUPS)}
    if len(largest) < len(by_name) and not own:
        journal.say(Text("causes_joined", count=_MOST_GROUPS))
    vague = CodeSet.named_in(USUAL_GROUPS[ILL_DEFINED])

    def group_of(text: str) -> str:
        if own:
            return next((name for name, items in own.items() if any(words.fits(item, text) for item in items)), OTHER)
        is_vague = ILL_DEFINED in text.lower() or CodeSet.named_in(text) == vague
        if is_vague or (words.is_unknown(text) and len(words.tokens(text)) <= 2):
            return ILL_DEFINED
        return spelling[text] if spelling[text] in largest and text.lower() != OTHER else OTHER

    return group_of


def _on_the_studys_axes(
    study: Study,
    deaths: Counts,
    years: list[Years],
    weights: sparse.csr_array,
    place: dict[tuple[str, bool], int],
    kinds: int,
) -> sparse.csr_array:
    """Cell × kind of cause. Cells are numbered as those of `study.deaths`."""
    width = prod(study.deaths.shape[1:]) * kinds
    by_key = sparse.csr_array((weights.shape[1], width))
    for batch in _batches(deaths.causes):
        parts = [_entries(rows, study, deaths, years, place, kinds) for rows in batch]
        keys, columns, values = (np.concatenate(part) for part in zip(*parts, strict=True))
        by_key += sparse.csr_array((values, (keys, columns)), shape=by_key.shape)
    counts = (weights @ by_key).tocsr()
    counts.data = np.maximum(counts.data, 0)
    return counts.reshape((study.deaths.size, kinds)).tocsr()


def _batches(blocks: Sequence[CauseRows], size: int = 2_000_000) -> Iterator[list[CauseRows]]:
    """The blocks of a long file, joined into batches of about `size` rows."""
    batch: list[CauseRows] = []
    for rows in blocks:
        batch.append(rows)
        if sum(len(each.keys) for each in batch) >= size or rows is blocks[-1]:
            yield batch
            batch = []


def _entries(
    rows: CauseRows, study: Study, deaths: Counts, years: list[Years], place: dict[tuple[str, bool], int], kinds: int
) -> tuple[Ints, Ints, Floats]:
    """The key, the place among a key's cells and kinds, and the count of each row that is part of the study."""

    def places(axis: Coded, among: Mapping[Any, int]) -> np.ndarray:
        return np.array([among.get(meaning, -1) for meaning in axis[1]], dtype=np.int32)[axis[0]]

    axes: list[tuple[Coded, list[Any]]] = [
        (rows.years, deaths.years),
        (rows.sexes, deaths.sexes),
        (rows.bands, deaths.bands),
    ]
    read = [places(axis, {m: n for n, m in enumerate(own)}) for axis, own in axes]
    _, periods, sexes, bands = study.deaths.shape
    year = places(rows.years, {UNDATED: 0} | {span: number % periods for number, span in enumerate(years)})
    wanted = list(Sex) if study.sexes == ("all",) else [Sex[name.upper()] for name in study.sexes]
    sex = places(rows.sexes, {each: number % sexes for number, each in enumerate(wanted)})
    aged = [band for band in deaths.bands if band not in AGELESS and study.edges[0] <= band.start < study.edges[-1]]
    band = places(rows.bands, {b: int(np.searchsorted(study.edges, b.start, side="right")) - 1 for b in aged})
    by_sex = np.array([[place.get((text, is_male), -1) for text in rows.causes[1]] for is_male in (False, True)])
    kind = by_sex[places(rows.sexes, {Sex.MALE: 1}).clip(0), rows.causes[0]]
    used = np.all([each >= 0 for each in (*read, year, sex, band, kind)], axis=0)
    used &= deaths.state[rows.keys, read[0], read[1], read[2]] != ABSENT  # not a total that was taken out
    columns = ((year * sexes + sex) * bands + band) * kinds + kind
    return rows.keys[used], columns[used], np.ones(used.sum()) if rows.values is None else rows.values[used]


def _tell_of_short_codes(counts: sparse.csr_array, is_assumed: np.ndarray, edges: Floats, journal: Journal) -> None:
    is_young = edges[1:] <= AVOIDABLE_BELOW
    assumed, young = (
        (counts @ kinds).reshape(-1, len(is_young))[:, is_young].sum()
        for kinds in (1.0 * is_assumed, np.ones(len(is_assumed)))
    )
    if assumed > 0:
        journal.say(Text("short_codes", count=assumed, age=AVOIDABLE_BELOW, share=assumed / young))
