"""Make the data files of `qol/countries`: python tools/make_countries.py UN_FOLDER COUNTRIES_10M.json

UN_FOLDER has `death-rates.csv.gz` (country, period, age, male, female, both) and `life-expectancy.csv.gz` (country,
year, male, female, both), from World Population Prospects. The second file is Natural Earth's countries at 1:10 million
as TopoJSON, which the npm package world-atlas has.
"""

import sys
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import shapely
from babel.core import get_global

from qol.loader.files.geometry import cut_at_180, valid_polygons

FOLDER = Path(__file__).parents[1] / "qol" / "countries"
_SEXES = {"male": "male", "female": "female", "both": "all"}
_BY_NAME = {"Kosovo": "XK", "Somaliland": "SO", "N. Cyprus": "CY", "Åland": "FI", "Vatican": "IT", "Baikonur": "KZ"}
"""Outlines that have no code, or that the UN counts within another country."""
_COUNTED_APART = {
    ("FR", "GF"): (-55, 2, -51, 6),
    ("FR", "GP"): (-62, 15.7, -60.9, 16.6),
    ("FR", "MQ"): (-61.4, 14.3, -60.7, 15),
    ("FR", "RE"): (55, -21.5, 56, -20.7),
    ("FR", "YT"): (44.9, -13.1, 45.4, -12.5),
    ("NL", "BQ"): (-69, 11.9, -62.8, 17.8),
    ("RU", "UA"): (32, 44.2, 36.66, 46.3),
}
"""Parts of one outline, by their bounds, that the UN's figures have under another code."""
_ALONG_BORDERS, _ALONG_COASTS, _NEAR_A_BORDER = 0.015, 0.15, 0.3
"""Degrees. A coast may be rough, since a place off it goes to the nearest country."""
_GRID = 0.01


def _save(table: pd.DataFrame, name: str) -> None:
    table.to_csv(FOLDER / f"{name}.csv.gz", compression={"method": "gzip", "mtime": 0}, lineterminator="\n")


def _wide(path: Path, down: list[str], across: str) -> pd.DataFrame:
    table = pd.read_csv(path, dtype=str, keep_default_na=False).rename(columns=_SEXES)
    long = table.melt([*down, across], var_name="sex")
    return long.pivot_table("value", [*down, "sex"], across, "first")[table[across].unique()]


def _outlines(path: Path, known: set[str]) -> dict[str, Any]:
    layer, numbers = gpd.read_file(path, layer="countries"), get_global("territory_aliases")
    layer["code"] = [_BY_NAME.get(row.name) or numbers.get(row.id, [""])[0] for row in layer.itertuples()]
    layer.geometry = [_within_180(shape) for shape in layer.geometry]
    shapes = dict(layer[layer.code.isin(known)].dissolve("code").geometry.items())
    for (whole, part), bounds in _COUNTED_APART.items():
        shapes[part] = shapely.union_all([shapes.get(part), shapes[whole] & shapely.box(*bounds)])
        shapes[whole] -= shapely.box(*bounds)
    return shapes


def _within_180(shape: Any) -> Any:
    """The file's rings run across 180° without a cut."""
    return shapely.union_all(valid_polygons(cut_at_180(shapely.get_parts(shape))))


def _simplified(shapes: dict[str, Any]) -> dict[str, Any]:
    reach = {code: shape.simplify(_ALONG_COASTS).buffer(_NEAR_A_BORDER, quad_segs=1) for code, shape in shapes.items()}
    found = {}
    for code, shape in shapes.items():
        near = shapely.union_all([area for other, area in reach.items() if other != code and area.intersects(shape)])
        fine = shapely.make_valid(shape.simplify(_ALONG_BORDERS)) & near
        rough = shapely.make_valid(shape.buffer(_ALONG_COASTS, quad_segs=1).simplify(_ALONG_COASTS)) - near
        whole = shapely.union_all([fine.buffer(_GRID / 2, join_style="mitre", mitre_limit=1), rough])
        found[code] = shapely.set_precision(whole.simplify(_GRID), _GRID)
    return found


def main(un_folder: Path, natural_earth: Path) -> None:
    """Write the three files."""
    rates = _wide(un_folder / "death-rates.csv.gz", ["country", "period"], "age")
    _save(rates, "death-rates")
    _save(_wide(un_folder / "life-expectancy.csv.gz", ["country"], "year"), "life-expectancy")
    shapes = _simplified(_outlines(natural_earth, set(rates.index.get_level_values("country"))))
    outlines = pd.DataFrame(shapely.bounds(list(shapes.values())).round(2), shapes, ["west", "south", "east", "north"])
    outlines["wkt"] = shapely.to_wkt(list(shapes.values()), rounding_precision=2)
    _save(outlines.rename_axis("country").sort_index(), "outlines")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
