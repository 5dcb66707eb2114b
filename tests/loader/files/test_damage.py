"""Nothing vanishes inside a quote, a ragged row, an error cell or a formula with no value."""

import zipfile
from contextlib import suppress

import openpyxl
import pandas as pd
import pytest
import xlsxwriter
import xlwt
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import qol
from qol.loader.files.containers import open_sheet
from qol.settings.inputs import FileSettings
from tests import town


def record_lines():
    return town.lines(town.records()[["district", "died", "age", "sex"]].assign(cause="I21"))


@pytest.mark.parametrize("closed_at", [None, 301, 900])
@pytest.mark.parametrize("cell", [0, 2, 4])
def test_a_stray_quote_is_named_with_its_row(tmp_path, cell, closed_at):
    lines = record_lines()
    cells = lines[300].split(",")
    lines[300] = ",".join([*cells[:cell], f'"{cells[cell]}', *cells[cell + 1 :]])
    if closed_at:
        lines[closed_at] += '"'
    with pytest.raises(qol.InputError, match=r"d\.csv, row 301: a quotation mark is not closed"):
        town.load(deaths=town.saved(tmp_path / "d.csv", lines))


@pytest.mark.parametrize("last", ['"{}', "{:.13}", "{:.2}"])
def test_a_damaged_last_row_is_no_footnote(tmp_path, last):
    lines = record_lines()
    with pytest.raises(qol.InputError, match=f"row {len(lines)}"):
        town.load(deaths=town.saved(tmp_path / "d.csv", [*lines[:-1], last.format(lines[-1])]))


def test_a_note_of_several_lines_in_quotes_is_a_cell(tmp_path):
    records = town.records()[["district", "died", "age"]]
    records.insert(1, "address", "Flat 1, High St,\n12, Oldtown, County")
    records.to_csv(tmp_path / "d.csv", index=False)
    town.assert_is_town(town.load(deaths=tmp_path / "d.csv"))


def test_a_row_that_has_lost_or_gained_a_cell_is_named(tmp_path):
    lines = town.lines(town.wide("deaths", ["age"]).assign(source="register"))
    cells = lines[9].split(",")
    for changed in (cells[:5] + cells[6:], [*cells[:5], "1", *cells[5:]]):
        with pytest.raises(qol.InputError, match=r"d\.csv, row 10: .* cells"):
            town.load(deaths=town.saved(tmp_path / "d.csv", [*lines[:9], ",".join(changed), *lines[10:]]))


def test_a_bad_first_row_is_not_taken_for_a_header(tmp_path):
    factors = town.saved(tmp_path / "f.csv", ["district,income", "01,abc", *(f"{k},{k}7" for k in town.KEYS[1:])])
    with pytest.raises(qol.InputError, match=r'f\.csv, row 2, column "income": "abc"'):
        town.load(factors=factors)
    crosswalk = town.saved(tmp_path / "c.csv", ["Old,01,half", "Old,02,0.5"])
    with pytest.raises(qol.InputError, match=r"c\.csv, row 1: the share"):
        town.load(districts={"file": town.districts(), "crosswalk": crosswalk})
    lookup = town.saved(tmp_path / "l.csv", ["code,meaning", "1,male", "2"])
    assert "row 3" in town.said(town.load(lookup={"sex": lookup}), "incomplete_row")


def rows_of(frame):
    return [list(frame.columns), *frame.to_numpy().tolist()]


@pytest.mark.parametrize("column", range(5))
def test_an_error_value_in_a_workbook_is_named(tmp_path, column):
    with xlsxwriter.Workbook(tmp_path / "d.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows_of(town.table("deaths"))):
            sheet.write_row(number, 0, row)
        sheet.write_formula(40, column, "=SQRT(-1)", None, "#NUM!")
    with pytest.raises(qol.InputError, match=r'row 41, column "\w+": "#NUM!" is a spreadsheet'):
        town.load(deaths=tmp_path / "d.xlsx")


def test_error_values_in_old_and_open_workbooks(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data", cell_overwrite_ok=True)
    for number, row in enumerate(rows_of(town.table("deaths"))):
        for place, value in enumerate(row):
            sheet.write(number, place, value)
    sheet.row(40).set_cell_error(3, "#NUM!")
    book.save(tmp_path / "d.xls")
    town.table("deaths").replace({"age": {"85+": "BROKEN"}}).to_excel(tmp_path / "sound.ods", index=False)
    with zipfile.ZipFile(tmp_path / "sound.ods") as sound, zipfile.ZipFile(tmp_path / "d.ods", "w") as broken:
        for part in sound.namelist():
            content = sound.read(part).replace(b'office:string-value="BROKEN"', b"").replace(b">BROKEN<", b">#NUM!<")
            broken.writestr(
                part, content.replace(b'office:value="BROKEN"', b'table:formula="of:=X" a:value-type="error"')
            )
    for name in ("d.xls", "d.ods"):
        with pytest.raises(qol.InputError, match="#NUM!"):
            town.load(deaths=tmp_path / name)


@pytest.mark.parametrize("engine", ["openpyxl", "xlsxwriter"])
def test_a_formula_with_no_saved_value_is_named(tmp_path, engine):
    deaths = town.table("deaths").astype(object)
    deaths.loc[39, "deaths"] = "=1+1"
    deaths.to_excel(tmp_path / "d.xlsx", index=False, engine=engine)
    with pytest.raises(qol.InputError, match=r"row 41.*formula with no saved value"):
        town.load(deaths=tmp_path / "d.xlsx")


@pytest.mark.parametrize("content", [" ", "checked", None])
def test_a_far_cell_is_drawn_in(tmp_path, content):
    town.table("deaths").to_excel(tmp_path / "d.xlsx", index=False)
    book = openpyxl.load_workbook(tmp_path / "d.xlsx")
    book.active["XFA1048576"] = content
    book.active["XFA1048576"].font = openpyxl.styles.Font(bold=True)
    book.save(tmp_path / "d.xlsx")
    town.assert_is_town(town.load(deaths=tmp_path / "d.xlsx"))
    with open_sheet(tmp_path / "d.xlsx", "deaths", FileSettings()) as sheet:
        (block,) = sheet.blocks(0)
    assert block.size * len(block.columns) < 100_000


def test_parquet_that_is_damaged_in_the_middle(tmp_path):
    town.table("deaths").to_parquet(tmp_path / "d.parquet")
    content = (tmp_path / "d.parquet").read_bytes()
    (tmp_path / "d.parquet").write_bytes(content[:4] + b"\xff" * 200 + content[204:])
    with pytest.raises(qol.InputError, match="damaged Parquet"):
        town.load(deaths=tmp_path / "d.parquet")


SMALL = {
    "long": town.lines(town.table("deaths").query("year == 2018 and district < '03' and sex == 'male'")),
    "wide": ["Deaths, 2018", *town.lines(town.wide("deaths", ["age"]).query("year == 2018").drop(columns="year"))],
    "records": record_lines()[:40],
}
EDITS = st.tuples(
    st.floats(0, 1), st.integers(0, 60), st.sampled_from([*'",;\n\t 0-.', "", "Total", "\0", "é", "2018", "#"])
)


@settings(max_examples=120, suppress_health_check=list(HealthCheck))
@given(st.sampled_from(sorted(SMALL)), st.lists(EDITS, min_size=1, max_size=4))
def test_no_edit_of_a_text_file_gives_a_traceback(tmp_path, kind, edits):
    text = "\n".join(SMALL[kind])
    for where, length, new in edits:
        start = int(where * len(text))
        text = text[:start] + new + text[start + length % 61 * (length > 30) :]
    with suppress(qol.InputError):
        study = town.load(deaths=town.saved(tmp_path / "d.csv", [text]), allow_unmatched=True)
        assert study.proofs[-1].rows.used > 0
        assert pd.notna(study.deaths).all()
