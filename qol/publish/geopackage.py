"""results.gpkg, with styles by which QGIS opens it in the map's colours and with readable names for its fields."""

import shutil
import sqlite3
from contextlib import closing
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree import ElementTree

import pyogrio

from qol.analysis.outcome import Outcome
from qol.columns import BY_NAME, PERIOD
from qol.notices import span_text
from qol.publish import wording
from qol.publish.classes import Classes, classify
from qol.publish.language import Language
from qol.publish.tables import with_geometry

_UNSAVED = "PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF;"
"""A draft need not outlast a crash, so it does not wait for the disk."""
_STYLES = """
CREATE TABLE layer_styles (
    id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT(256), f_table_schema TEXT(256),
    f_table_name TEXT(256), f_geometry_column TEXT(256), styleName TEXT(30), styleQML TEXT, styleSLD TEXT,
    useAsDefault BOOLEAN, description TEXT, owner TEXT(30), ui TEXT(30), update_time DATETIME
);
INSERT INTO gpkg_contents (table_name, data_type, identifier, srs_id)
VALUES ('layer_styles', 'attributes', 'layer_styles', 0);
UPDATE gpkg_contents SET last_change = '2000-01-01T00:00:00.000Z';
"""
_DEFAULT = """
INSERT INTO layer_styles
    (f_table_catalog, f_table_schema, f_table_name, f_geometry_column, styleName, styleQML, useAsDefault)
SELECT '', '', table_name, column_name, 'qol', ?, 1 FROM gpkg_geometry_columns WHERE table_name = ?
"""
_NAMED = "UPDATE gpkg_contents SET identifier = ?, description = ? WHERE table_name = ?"
_BLANK, _BEYOND_ANY_VALUE = -1, 1000
"""QGIS draws no feature whose value is NULL, so the style puts the first in its place."""


def write_geopackage(whole: Outcome, now: Outcome | None, say: Language, path: Path) -> None:
    """Write the districts' table with their polygons: the layer `results` for the `whole` study, and `report` for the
    report's period `now`, if that is another.

    The file is made elsewhere, since GDAL misreads some paths.
    """
    layers = {"results": whole} | ({"report": now} if now and now.study.years != whole.study.years else {})
    column = BY_NAME["e0_smoothed" if whole.table.e0_smoothed.notna().any() else "b_smoothed"]
    classes = classify(column, now or whole)
    with TemporaryDirectory(prefix="qol-") as folder:
        draft = Path(folder) / "draft.gpkg"
        for name, outcome in layers.items():
            table = with_geometry(outcome, copy=False)
            table["period"] = span_text(outcome.study.years, dash="-")
            pyogrio.write_dataframe(table, draft, layer=name, driver="GPKG", promote_to_multi=True, use_arrow=True)
        _add_styles(draft, layers, classes, say)
        shutil.copyfile(draft, path)


def _add_styles(file: Path, layers: dict[str, Outcome], classes: Classes, say: Language) -> None:
    with closing(sqlite3.connect(file)) as database:
        database.executescript(_UNSAVED + _STYLES)
        for name, outcome in layers.items():
            scope = wording.scope(outcome, say)
            database.execute(_NAMED, [f"{name} ({scope})", f"{wording.title(outcome, say)} · {scope}", name])
            database.execute(_DEFAULT, [_style(classes, _aliases(outcome, say), say), name])
        database.commit()


def _aliases(outcome: Outcome, say: Language) -> dict[str, str]:
    ends = ("", *(say.labelled("", text[0].lower() + text[1:]) for text in (say("sheet.low"), say("sheet.high"))))
    return {
        name: say.label(column) + end
        for column in (*outcome.columns, PERIOD[0])
        for name, end in zip(column.names, ends, strict=False)
    }


def _style(classes: Classes, aliases: dict[str, str], say: Language) -> str:
    """QML for graduated colours. Breaks lie half a decimal lower, since the map classes values as they are shown."""
    add, root = (
        ElementTree.SubElement,
        ElementTree.Element("qgis", version="3.22.0", styleCategories="Symbology|Fields"),
    )
    value = f'coalesce("{classes.column.name}", {_BLANK})'
    renderer = add(root, "renderer-v2", type="graduatedSymbol", attr=value, graduatedMethod="GraduatedColor")
    ranges, symbols = add(renderer, "ranges"), add(renderer, "symbols")
    limits = [0, *(value - 10.0**-classes.digits / 2 for value in classes.breaks), _BEYOND_ANY_VALUE]
    fills = [
        *zip(pairwise(limits), classes.labels(say), classes.colours, ["solid"] * len(classes.colours), strict=True),
        ((_BLANK, _BLANK), say("word.no_data"), "#9aa1a8", "b_diagonal"),
    ]
    for place, ((low, high), label, colour, pattern) in enumerate(fills):
        add(ranges, "range", lower=f"{low:g}", upper=f"{high:g}", label=label, symbol=str(place), render="true")
        symbol = add(symbols, "symbol", type="fill", name=str(place), alpha="1")
        options = add(add(symbol, "layer", {"class": "SimpleFill", "enabled": "1"}), "Option", type="Map")
        fill = ",".join(map(str, [*bytes.fromhex(colour[1:]), 255]))
        settings = {"color": fill, "style": pattern, "outline_color": "108,115,122,255", "outline_width": "0.1"}
        for name, text in settings.items():
            add(options, "Option", type="QString", name=name, value=text)
    fields = add(root, "aliases")
    for index, (field, alias) in enumerate(aliases.items(), 1):
        add(fields, "alias", index=str(index), field=field, name="".join(filter(str.isprintable, alias)))
    return ElementTree.tostring(root, encoding="unicode")
