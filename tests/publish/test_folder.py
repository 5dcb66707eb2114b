"""What a run does with the files that are in its folder already."""

import json
import shutil
import threading
import zipfile

import docx
import pytest

import qol
from qol.publish.folder import turn_in
from tests import town


@pytest.fixture(scope="module")
def reported(tmp_path_factory):
    return qol.estimate(town.load(report={"docx": True})).write(tmp_path_factory.mktemp("first"), report=True)


@pytest.fixture
def folder(reported, tmp_path):
    return shutil.copytree(reported, tmp_path / "out")


def with_foreword(folder):
    document = docx.Document(folder / "report.docx")
    document.add_paragraph("A foreword")
    document.save(folder / "report.docx")
    return (folder / "report.docx").read_bytes()


def forget_digests(folder):
    record = json.loads((folder / "run.json").read_text(encoding="utf-8"))
    del record["digests"]
    (folder / "run.json").write_text(json.dumps(record), encoding="utf-8")


@pytest.mark.parametrize("is_from_an_old_release", [False, True])
def test_an_edited_word_file_is_neither_replaced_nor_removed(folder, caplog, is_from_an_old_release):
    if is_from_an_old_release:
        forget_digests(folder)
    edited = with_foreword(folder)
    with pytest.raises(qol.OutputError, match=r"report\.docx.*changed after qol wrote it"):
        qol.estimate(town.load(report={"docx": True})).write(folder, report=True)
    qol.estimate(town.load()).write(folder, report=True)
    assert (folder / "report.docx").read_bytes() == edited
    assert "so it is kept" in caplog.text
    with pytest.raises(qol.OutputError, match=r"withholds small counts.*report\.docx"):
        qol.estimate(town.load(min_count=5)).write(folder)


def test_an_old_releases_word_file_and_workbook_that_nobody_touched_may_go(folder):
    forget_digests(folder)
    assert zipfile.is_zipfile(folder / "report.docx")
    qol.estimate(town.load(min_count=5)).write(folder)
    assert not (folder / "report.docx").exists()


def test_an_edited_table_stops_the_run_and_all_stays_as_it_was(folder):
    (folder / "results.csv").write_text("mine")
    before = {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    with pytest.raises(qol.OutputError, match=r"results\.csv"):
        qol.estimate(town.load()).write(folder)
    assert {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()} == before


def test_records_guard_the_folder_against_an_earlier_report_and_a_killed_run(folder):
    (folder / ".qol-killed" / "new").mkdir(parents=True)
    (folder / ".qol-killed" / "new" / "results.csv").write_text("2")
    qol.estimate(town.load(deaths=town.records()[town.AXES])).write(folder)
    assert sorted(path.stem for path in folder.rglob("*") if path.is_file()) == ["map", *["results"] * 3, "run"]


def test_a_guarded_run_keeps_only_a_report_that_withholds_the_same(tmp_path):
    study = town.load(min_count=5)
    qol.estimate(study).write(tmp_path, report=True)
    qol.estimate(study, title="Another").write(tmp_path)
    assert (tmp_path / "report.html").exists()
    qol.estimate(study, report={"year": 2019}).write(tmp_path)
    assert not (tmp_path / "report.html").exists()


def test_two_runs_take_turns(tmp_path):
    events = []

    def second():
        with turn_in(tmp_path):
            events.append("second")

    with turn_in(tmp_path) as place:
        waiting = threading.Thread(target=second)
        waiting.start()
        waiting.join(0.3)
        events.append("first" if place.exists() else "removed")
    waiting.join()
    assert events == ["first", "second"]
