import json
from pathlib import Path

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pytest

import qol
from qol.publish.language import language
from tests import town

KEPT = """district name deaths person_years mean_age_at_death b b_low b_high e0_azbel b_adjusted b_smoothed gm_a
gm_b gm_c e0_gm e_dagger_gm entropy_gm ale_loss ale_loss_10pct e0 e0_smoothed ale_loss_smoothed entropy_smoothed
flags"""


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_every_table_has_the_same_figures(example, example_folder):
    expected = example.districts.select_dtypes("number")
    tables = [
        pd.read_csv(example_folder / "results.csv", dtype={"district": str}),
        gpd.read_file(example_folder / "results.gpkg", layer="results"),
    ]
    for table in [
        *tables,
        pd.read_excel(example_folder / "results.xlsx", "Results", dtype={"district": str}, engine="calamine"),
    ]:
        assert set(KEPT.split()) <= set(table)
        assert table.district.tolist() == example.districts.district.tolist()
        np.testing.assert_allclose(table[expected.columns].astype(float), expected, rtol=1e-8, atol=1e-99)
    assert list(pd.read_csv(example_folder / "factors.csv"))[:4] == ["factor", "effect", "effect_low", "effect_high"]
    assert pd.read_csv(example_folder / "series.csv").groupby("period").size().tolist() == [80] * 4


def test_the_record(example, example_folder):
    record = json.loads((example_folder / "run.json").read_text(encoding="utf-8"))
    assert (record["format"], record["version"]) == (1, qol.__version__)
    assert record["account"]["used"] == record["study_area"]["deaths"] == example.districts.deaths.sum()
    assert [len(file["sha256"]) for file in record["inputs"]] == [64] * 5
    assert {example_folder / name for name in record["files"]} == set(contents(example_folder))


def test_formulas_stay_text(awkward):
    assert pd.read_csv(awkward / "results.csv").name.tolist() == [
        "'" * (name[0] in "=@-") + name for name in town.AWKWARD
    ]
    assert pd.read_excel(awkward / "results.xlsx", "Results", engine="calamine").name.tolist() == town.AWKWARD
    book = openpyxl.load_workbook(awkward / "results.xlsx")
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    assert (book["Results"]["F2"].number_format, book["Results"].freeze_panes) == ("#,##0.0000", "C2")
    glossary = {row[0].value for row in book["Glossary"]}
    assert {cell.value.removesuffix("_low").removesuffix("_high") for cell in book["Results"][1]} <= glossary


def test_every_flag_has_a_text(example):
    raised = {code for flags in example.districts["flags"] for code in flags.split(";") if code}
    assert raised
    assert raised | set(example._outcome.study.flags) <= set(language("en").texts["flag"])


@pytest.fixture
def earlier(tmp_path):
    qol.estimate(town.load(years=2018)).write(tmp_path)
    return contents(tmp_path)


def test_an_interrupted_run_leaves_earlier_outputs_whole(tmp_path, earlier, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("qol.publish.map.page.write_map", interrupt)
    with pytest.raises(KeyboardInterrupt):
        qol.estimate(town.load()).write(tmp_path)
    assert contents(tmp_path) == earlier


def test_a_file_that_excel_has_open_leaves_them_whole_too(tmp_path, earlier, monkeypatch):
    move = Path.replace

    def as_windows(source, target):
        if tmp_path / "results.xlsx" in (source, target):
            raise PermissionError(13, "The file is being used by another process", str(source))
        return move(source, target)

    monkeypatch.setattr(Path, "replace", as_windows)
    with pytest.raises(qol.OutputError, match=r"results\.xlsx.*Excel"):
        qol.estimate(town.load()).write(tmp_path)
    assert contents(tmp_path) == earlier


def test_inputs_and_other_files_are_never_touched_and_outdated_factors_go(tmp_path):
    pd.DataFrame({"district": town.KEYS, "income": range(6)}).to_csv(tmp_path / "factors.csv", index=False)
    results, before = qol.estimate(town.load(factors=tmp_path / "factors.csv")), contents(tmp_path)
    with pytest.raises(qol.OutputError, match="is an input"):
        results.write(tmp_path)
    assert contents(tmp_path) == before
    out = results.write(tmp_path / "out")
    (out / "notes.txt").write_text("mine")
    qol.estimate(town.load()).write(out)
    assert ((out / "factors.csv").exists(), (out / "notes.txt").exists()) == (False, True)
