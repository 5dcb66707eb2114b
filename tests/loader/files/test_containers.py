"""Every container, encoding and number format gives the same study."""

import gzip
import zipfile

import geopandas as gpd
import pandas as pd
import pytest
import xlwt

import qol
from qol.loader.files import delimited, unpack
from tests import town

RUSSIAN = {"district": "Район", "year": "Год", "sex": "Пол", "age": "Возраст", "deaths": "Число умерших"}


@pytest.mark.parametrize("separator", [",", ";", "\t", "|"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1251"])
def test_separators_and_encodings(tmp_path, separator, encoding):
    deaths = town.table("deaths").replace({"male": "мужчины", "female": "женщины", "85+": "85 и старше"})
    deaths.rename(columns=RUSSIAN).to_csv(
        tmp_path / "d.csv", sep=separator, encoding=encoding, index=False, lineterminator="\r\n"
    )
    study = town.load(deaths=tmp_path / "d.csv")
    town.assert_is_town(study)
    assert study.sexes == ("male", "female")


def test_western_code_page_keeps_accents(tmp_path):
    names = dict(zip(town.KEYS, ["Orel", *town.NAMES[1:]], strict=True))
    town.table("deaths").replace({"district": names}).to_csv(tmp_path / "d.csv", encoding="cp1252", index=False)
    town.assert_is_town(
        town.load(deaths=tmp_path / "d.csv", districts=town.districts().assign(name=list(names.values())))
    )


def _xls(frame, path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for row, values in enumerate([list(frame.columns), *frame.to_numpy().tolist()]):
        for column, value in enumerate(values):
            sheet.write(row, column, value)
    book.save(path)


def _dbf(frame, path):
    gpd.GeoDataFrame(frame, geometry=gpd.points_from_xy(frame.index, frame.index), crs=3857).to_file(
        path.with_suffix(".shp")
    )
    for suffix in (".shp", ".shx", ".prj"):
        path.with_suffix(suffix).unlink()


WRITERS = {
    "xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "ods": lambda frame, path: frame.to_excel(path, index=False),
    "xls": _xls,
    "dbf": _dbf,
    "parquet": lambda frame, path: frame.to_parquet(path),
    "csv.gz": lambda frame, path: frame.to_csv(path, index=False),
    "csv.zip": lambda frame, path: frame.to_csv(path, index=False),
    "with-index.csv": lambda frame, path: frame.to_csv(path),
}


@pytest.mark.parametrize("suffix", WRITERS)
def test_containers(tmp_path, suffix):
    WRITERS[suffix](town.table("deaths"), tmp_path / f"d.{suffix}")
    town.assert_is_town(town.load(deaths=tmp_path / f"d.{suffix}"))


def test_sheet_is_found_beside_notes_and_asked_for_beside_data(tmp_path):
    path = tmp_path / "d.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"Notes": ["Simulated"]}).to_excel(book, sheet_name="About", index=False)
        town.table("deaths").to_excel(book, sheet_name="Deaths", index=False)
    town.assert_is_town(town.load(deaths=path))
    with pd.ExcelWriter(path, mode="a", engine="openpyxl") as book:
        town.table("population").to_excel(book, sheet_name="People", index=False)
    with pytest.raises(qol.InputError, match=r"several sheets.*deaths\.sheet"):
        town.load(deaths=path)
    town.assert_is_town(
        town.load(deaths={"file": path, "sheet": "deaths"}, population={"file": path, "sheet": "People"})
    )


@pytest.mark.parametrize(
    ("spell", "separator"),
    [
        (lambda n: f"{n:,}", ","),
        (lambda n: f"{n:,}".replace(",", "\u00a0"), ";"),
        (lambda n: f"{n:,}".replace(",", "'"), ";"),
        (lambda n: f"{n:,.1f}".translate(str.maketrans(",.", ".,")), ";"),
        (lambda n: f"{n:.2f}".replace(".", ","), ","),
        (lambda n: f"{n:.4e}", "\t"),
    ],
)
def test_number_formats(tmp_path, spell, separator):
    people = town.table("population")
    people.assign(population=people.population.map(spell)).to_csv(tmp_path / "p.csv", sep=separator, index=False)
    town.assert_is_town(town.load(population=tmp_path / "p.csv"))


def test_a_mark_that_could_be_either_is_asked_about(tmp_path):
    people = town.table("population")
    people.assign(population=[f"{n:,}".replace(",", ".") for n in people.population]).to_csv(
        tmp_path / "p.csv", sep=";", index=False
    )
    with pytest.raises(qol.InputError, match=r"p\.csv, row \d+.*population\.decimal"):
        town.load(population=tmp_path / "p.csv")
    town.assert_is_town(town.load(population={"file": tmp_path / "p.csv", "decimal": ","}))


def test_an_unquoted_thousands_comma_is_refused(tmp_path):
    lines = town.table("population").to_csv(index=False).splitlines()
    lines[500] = lines[500].rpartition(",")[0] + ",1,460"
    (tmp_path / "p.csv").write_text("\n".join(lines))
    with pytest.raises(qol.InputError, match="row 501: there are more cells"):
        town.load(population=tmp_path / "p.csv")


def test_several_files_with_an_overlap_and_years_in_their_names(tmp_path):
    deaths = town.table("deaths")
    town.assert_is_town(town.load(deaths=[deaths[deaths.year <= 2019], deaths[deaths.year >= 2019]]))
    for year, part in deaths.groupby("year"):
        part.drop(columns="year").to_csv(tmp_path / f"deaths_{year}.csv", index=False)
    town.assert_is_town(town.load(deaths=sorted(tmp_path.iterdir())))
    with pytest.raises(qol.InputError, match="overlaps an earlier deaths file in 2019"):
        town.load(deaths=[deaths, deaths[deaths.year == 2019].assign(deaths=1)])
    with pytest.raises(qol.InputError, match="given twice"):
        town.load(deaths=[deaths, deaths])


@pytest.mark.parametrize(
    "make", [lambda: town.table("deaths"), lambda: town.records()[["district", "sex", "born", "died"]]]
)
def test_a_file_read_in_many_blocks(tmp_path, monkeypatch, make):
    monkeypatch.setattr(delimited, "BLOCK", 6000)
    (tmp_path / "d.csv").write_text("Simulated deaths\n\n" + make().to_csv(index=False) + "\nSource: a simulation\n")
    town.assert_is_town(town.load(deaths=tmp_path / "d.csv"))


def test_files_that_unpack_past_the_limit_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(unpack, "_TRUSTED", 10_000)
    content = b"district,age,deaths\n" + b"0" * 5_000_000
    (tmp_path / "d.csv.gz").write_bytes(gzip.compress(content))
    for name, member in (("d.zip", "d.csv"), ("d.xlsx", "[Content_Types].xml")):
        with zipfile.ZipFile(tmp_path / name, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(member, content)
    for path in tmp_path.iterdir():
        with pytest.raises(qol.InputError, match="too large"):
            town.load(deaths=path)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("d.csv", b"", "is empty"),
        ("d.csv", b"district,year,age,deaths\n", "no rows"),
        ("d.csv", bytes(range(256)) * 9, "not a table|is not .* text"),
        ("d.csv", b"<html><body>404</body></html>", "not a table"),
        ("d.csv", b'district,year,age,deaths\n"01,2018,0,1\n02,2018,0,1\n03,2018,0,1\n', "not closed"),
        ("d.csv.gz", gzip.compress(b"a,b\n" * 999)[:-12], "cannot be unpacked"),
        ("d.xlsx", b"PK\x03\x04 cut short", "cannot be unpacked"),
        ("d.xls", b"\xd0\xcf\x11\xe0 cut short", "workbook"),
        ("d.parquet", b"PAR1 cut short", "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_broken_files_are_named(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(qol.InputError, match=message) as error:
        town.load(deaths=tmp_path / name)
    assert name in str(error.value)


def test_a_damaged_byte_is_reported_with_its_row(tmp_path):
    rows = town.table("deaths").to_csv(index=False).encode("utf-8-sig").split(b"\n")
    rows[40] += b"\xff"
    (tmp_path / "deaths.csv").write_bytes(b"\n".join(rows))
    with pytest.raises(qol.InputError, match=r"deaths\.csv is not utf-8 text in row 41"):
        town.load(deaths=tmp_path / "deaths.csv")
