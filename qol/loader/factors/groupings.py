"""Groups of districts: parent areas, fifths of the population by a factor, and bands of distance."""

from itertools import pairwise
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from qol.arrays import Floats, Ints, fifths
from qol.errors import InputError
from qol.loader.districts.register import Register
from qol.loader.districts.side_tables import Lookup
from qol.loader.factors.by_district import district_rows, read_source
from qol.loader.factors.overlay import Overlay
from qol.loader.files.unpack import name_of
from qol.loader.values import words
from qol.loader.values.journal import Journal
from qol.loader.values.numbers import looks_numeric
from qol.loader.values.table import Table, others
from qol.loader.values.text_columns import Column, constant_within
from qol.messages import Text, listing
from qol.settings.factors import FactorSettings, GroupSettings
from qol.study import Grouping, Study

_FIFTHS = ("1 (lowest)", "2", "3", "4", "5 (highest)")
_ROUND_DISTANCES = np.outer(10.0 ** np.arange(-1, 4), [1, 1.5, 2, 3, 4, 5, 7]).ravel()
"""Kilometres."""
_SHARES_WITHIN = (0.1, 0.3, 0.6)
"""Unless cuts are set, bands of distance end at the round numbers within which about these shares of the people
live."""


def read_groupings(study: Study, register: Register | None, lookup: Lookup, journal: Journal) -> tuple[Grouping, ...]:
    """The groupings that the settings ask for. On a grid, the boundary file's districts come first.

    Args:
        study: gives the settings, the districts and their people.
        register: has the boundaries' attributes, and finds the district for a key. None if there is no boundary file.
        lookup: the meanings of the districts' codes.
        journal: is told of each grouping, and warned of peopled districts that are in no group.
    """
    if register is not None:
        register.settle_by_itself()  # on a grid, no table has done so
    finder = _Finder(study, register, lookup, journal)
    groupings = [finder.under_the_grid()] if study.settings.grid and register is not None and register.count > 1 else []
    for settings in study.settings.groups:
        grouping = finder.grouping(settings)
        if len(grouping.labels) < 2:
            raise InputError(Text("one_group", grouping=grouping.name))
        if grouping.name not in (each.name for each in groupings):
            groupings.append(grouping)
    for grouping in groupings:
        journal.say(Text("groups", grouping=grouping.name, labels=listing(grouping.labels)))
        if (left := (grouping.members < 0) & (finder.people > 0)).any():
            journal.warn(Text("ungrouped", districts=listing(study.districts.name[left]), grouping=grouping.name))
    return tuple(groupings)


class _Finder:
    def __init__(self, study: Study, register: Register | None, lookup: Lookup, journal: Journal) -> None:
        self._study, self._register, self._lookup, self._journal = study, register, lookup, journal
        self.people: Floats = study.person_years.sum(axis=(1, 2, 3))
        self._keyed = None if study.settings.grid else register

    def grouping(self, settings: GroupSettings) -> Grouping:
        """A name is looked for among the factors, then the boundaries' attributes, and then taken for a file."""
        if settings.file is not None:
            return self._from_file(settings, settings.file)
        name, factors = settings.name or "", self._study.factors
        known = [] if factors is None else list(factors.columns)
        attributes = self._register.boundaries.attributes.columns if self._register else []
        if factors is not None and (fitting := _named(name, known)):
            return self._ordered(fitting, factors[fitting].to_numpy(dtype=float), settings.cuts)
        if self._register and (fitting := _named(name, [column.name for column in attributes])):
            return self._from_attribute(self._register, self._register.boundaries.attributes[fitting])
        if Path(name).suffix and Path(name).is_file():
            return self._from_file(settings.model_copy(update={"name": None}), Path(name))
        raise InputError(
            Text(
                "no_such_grouping",
                name=name,
                attributes=listing((column.name for column in attributes), 20),
                factors=listing(known) or Text("none_given"),
            )
        )

    def _features_under(self, register: Register) -> Ints:
        """For each cell of a grid, the feature of the boundary file that covers most of it."""
        cells, features = self._study.districts.geometry.to_numpy(), register.boundaries.degrees
        cell, feature = shapely.STRtree(features).query(cells, predicate="intersects")
        overlap, shared = np.ones(len(cell)), np.bincount(cell)[cell] > 1
        overlap[shared] = shapely.area(shapely.intersection(cells[cell[shared]], features[feature[shared]]))
        under, order = np.full(len(cells), -1), np.argsort(overlap, kind="stable")
        under[cell[order]] = feature[order]
        return under

    def under_the_grid(self) -> Grouping:
        assert self._register is not None
        districts, under = self._register.districts(), self._features_under(self._register)
        owner = np.where(under < 0, -1, self._register.owner[under])
        names = districts.name.mask(
            districts.name.map(words.one_spelling(districts.name)).duplicated(keep=False),
            districts.name + " (" + districts.district + ")",
        )
        grouping = _by_label("district", [names.iloc[row] if row >= 0 else "" for row in owner])
        outlines = districts.geometry.set_axis(names)[list(grouping.labels)].to_numpy()
        return grouping._replace(outlines=outlines)

    def _from_attribute(self, register: Register, column: Column) -> Grouping:
        texts = np.array([*column.values, ""], dtype=object)
        if self._keyed is None:
            under = self._features_under(register)
            return _by_label(column.name, texts[np.where(under < 0, -1, column.codes[under])].tolist())
        features = np.flatnonzero(register.owner >= 0)
        if not constant_within(column.codes[features], register.owner[features]):
            raise InputError(Text("grouping_splits_districts", attribute=column.name))
        codes = np.full(register.count, -1)
        codes[register.owner[features]] = column.codes[features]
        return _by_label(column.name, texts[codes].tolist())

    def _from_file(self, settings: GroupSettings, source: object) -> Grouping:
        as_factor = FactorSettings.model_construct(
            **{**settings.model_dump(exclude={"file", "column", "cuts", "name"}), "file": source}
        )
        content = read_source(as_factor, self._keyed, self._lookup, self._journal)
        if isinstance(content, Table):
            return self._from_table(content, settings, as_factor)
        return self._from_layer(content, settings, as_factor)

    def _from_layer(self, layer: gpd.GeoDataFrame, settings: GroupSettings, as_factor: FactorSettings) -> Grouping:
        native = self._register.boundaries.crs if self._register else None
        distance = Overlay(layer, self._study.districts, as_factor, native, self._journal).distance() / 1000
        order = np.argsort(distance)
        usual = np.interp(_SHARES_WITHIN, np.cumsum(self.people[order]) / self.people.sum(), distance[order])
        rounded = _ROUND_DISTANCES[np.abs(usual[:, None] - _ROUND_DISTANCES).argmin(axis=1)]
        name = settings.name or f"km to {name_of(as_factor.file, 'groups').partition('.')[0]}"
        return self._ordered(name, distance, settings.cuts or tuple(rounded.tolist()))

    def _from_table(self, table: Table, settings: GroupSettings, as_factor: FactorSettings) -> Grouping:
        key, ids = district_rows(table, as_factor, self._study.districts, self._keyed, self._lookup)
        placed = (ids >= 0) & (ids < len(self.people))
        table, ids = table.take(placed), ids[placed]
        options = [
            column for column in table.columns if column.name != key.name and 1 < len(column.values) < len(set(ids))
        ]
        if settings.column:
            options = [table.column(settings.column, "groups.column")]
        finest = [one for one in options if all(one.follows(other) and other.follows(one) for other in options)]
        if not finest:
            raise InputError(Text("several_groupings", file=table.name, columns=listing(table.names)))
        column = min(finest, key=lambda each: each.share(looks_numeric))
        if not constant_within(column.codes, ids):
            rows = np.bincount(ids)[ids] > 1
            raise InputError(Text("district_twice-group", cell=table.cell(table[key.name], rows), more=others(rows)))
        texts = np.full(len(self.people), "", dtype=object)
        texts[ids] = np.array(column.values, dtype=object)[column.codes]
        return _by_label(settings.name or column.name, texts.tolist())

    def _ordered(self, name: str, values: Floats, cuts: tuple[float, ...]) -> Grouping:
        """Bands between the `cuts`, or else fifths of the population. Districts with equal values stay together.

        Five values or fewer are groups already, as national quintiles are, and keep their own labels.
        """
        given, members = np.isfinite(values), np.full(len(values), -1)
        if limits := sorted(set(cuts)):
            members[given] = np.searchsorted(limits, values[given], side="right")
            labels = [f"< {limits[0]:g}", *(f"{low:g}–{high:g}" for low, high in pairwise(limits)), f"≥ {limits[-1]:g}"]
        elif len(classes := np.unique(values[given])) <= len(_FIFTHS):
            members[given], labels = np.searchsorted(classes, values[given]), [f"{value:g}" for value in classes]
        else:
            members[given], labels = fifths(values[given], self.people[given]), list(_FIFTHS)
        used = np.unique(members[given & (self.people > 0)])
        places = np.where(np.isin(members, used), np.searchsorted(used, members), -1)
        return Grouping(name, tuple(labels[place] for place in used), places, is_ordered=True, values=values)


def _named(wanted: str, names: list[str]) -> str | None:
    return wanted if wanted in names else next((name for name in names if words.fold(name) == words.fold(wanted)), None)


def _by_label(name: str, texts: list[str]) -> Grouping:
    """Parent areas in the order of their labels, numbers as numbers. A blank is in no group."""
    spelling = words.one_spelling(dict.fromkeys(texts))
    texts = [spelling[text] for text in texts]
    labels = sorted(set(texts) - {""}, key=lambda text: (text.zfill(20) if text.isdecimal() else text.casefold(), text))
    return Grouping(name, tuple(labels), pd.Index(labels).get_indexer(pd.Index(texts)), is_ordered=False)
