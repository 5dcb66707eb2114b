"""results.gpkg, with a style by which QGIS opens it in the map's colours."""

import io
import sqlite3
from contextlib import closing
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import pyogrio

from qol.analysis.outcome import Outcome
from qol.columns import BY_NAME
from qol.publish.classes import Classes, classify
from qol.publish.language import Language
from qol.publish.tables import with_geometry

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
SELECT '', '', table_name, column_name, 'qol', ?, 1 FROM gpkg_geometry_columns
"""
_BEYOND_ANY_VALUE = 1000


def write_geopackage(outcome: Outcome, say: Language, path: Path) -> None:
    """Write the districts' table with their polygons. The file is made in memory, since GDAL misreads some paths and
    reports a full disk obscurely."""
    content = io.BytesIO()
    pyogrio.write_dataframe(
        with_geometry(outcome), content, layer="results", driver="GPKG", promote_to_multi=True, use_arrow=True
    )
    column = BY_NAME["e0_smoothed" if outcome.table.e0_smoothed.notna().any() else "b_smoothed"]
    with closing(sqlite3.connect(":memory:")) as database:
        database.deserialize(content.getvalue())
        database.executescript(_STYLES)
        database.execute(_DEFAULT, [_style(classify(column, [outcome], outcome.study.settings.map), say)])
        database.commit()
        path.write_bytes(database.serialize())


def _style(classes: Classes, say: Language) -> str:
    """QML for graduated colours. Breaks lie half a decimal lower, since the map classes values as they are shown."""
    add, root = ElementTree.SubElement, ElementTree.Element("qgis", version="3.22.0", styleCategories="Symbology")
    renderer = add(
        root, "renderer-v2", type="graduatedSymbol", attr=classes.column.name, graduatedMethod="GraduatedColor"
    )
    ranges, symbols = add(renderer, "ranges"), add(renderer, "symbols")
    limits = [0, *(value - 10.0**-classes.digits / 2 for value in classes.breaks), _BEYOND_ANY_VALUE]
    for place, ((low, high), label, colour) in enumerate(
        zip(pairwise(limits), classes.labels(say), classes.colours, strict=True)
    ):
        add(ranges, "range", lower=f"{low:g}", upper=f"{high:g}", label=label, symbol=str(place), render="true")
        layer = add(
            add(symbols, "symbol", type="fill", name=str(place), alpha="1"),
            "layer",
            {"class": "SimpleFill", "enabled": "1"},
        )
        options = add(layer, "Option", type="Map")
        fill = ",".join(map(str, [*bytes.fromhex(colour[1:]), 255]))
        for name, value in {"color": fill, "outline_color": "108,115,122,255", "outline_width": "0.1"}.items():
            add(options, "Option", type="QString", name=name, value=value)
    return ElementTree.tostring(root, encoding="unicode")
