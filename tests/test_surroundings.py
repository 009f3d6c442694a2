"""Odd text, held files, links and other people's databases lose no study."""

import os
import sqlite3
import stat
import time
import warnings
from pathlib import Path

import openpyxl
import optuna
import pytest
from commands import run
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import relopt
from relopt.io import files

PUMP = {"units": {"min": 1, "max": 3}, "mtbf": 900, "mttr": 100, "unit_cost": 5000}
PLANT = {"groups": {"pump": PUMP}}
ODD = [
    "a\u00a0b",
    "e\u0301",
    "pump ",
    " pump",
    "a\r\nb",
    "a\x85b",
    "\ufeffa",
    "a\u2028b",
    "010",
    "no",
    "1,000",
    "a\x1a",
    "```",
]
TEXT = st.one_of(st.sampled_from(ODD), st.text(min_size=1, max_size=12))


def assert_reopens(source, folder):
    study = relopt.optimize(source, out=folder, overwrite=True)
    opened = relopt.open_study(folder)
    assert opened.problem._plant.document.data == study.problem._plant.document.data
    assert opened.front.equals(study.front)
    assert relopt.optimize(opened.problem, out=folder, resume=True).front.equals(study.front)
    assert relopt.open_study(folder).problem.name == study.problem.name


@settings(max_examples=60, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck))
@given(TEXT, TEXT, TEXT, TEXT, st.one_of(st.integers(1, 10**30), st.floats(1e-9, 1e30)))
def test_a_study_with_any_text_reopens(tmp_path, name, description, group, option, price):
    pump = PUMP | {"unit_cost": price, "choices": {"vendor": {option: {}, "other": {"mtbf": 2000}}}}
    try:
        problem = relopt.load({"name": name, "description": description, "groups": {group: pump}})
    except relopt.InputError:
        return  # such a name is refused before anything is stored
    assert_reopens(problem, tmp_path)


@pytest.mark.parametrize("text", ODD[:3])
def test_the_stored_problem_resumes_from_the_command_line(text, tmp_path):
    assert_reopens({"groups": {text: PUMP | {"unit_cost": 10**19}}}, tmp_path)
    assert run("optimize", tmp_path / "problem.yaml", "--out", tmp_path, "--resume").code == 0
    assert list(relopt.open_study(tmp_path).problem.decisions) == [f"{text}.units"]


def test_a_folder_that_an_earlier_release_called_damaged_opens():
    study = relopt.open_study(Path(__file__).parent / "data" / "study_format_1_odd_text")
    assert study.front["Pumpe\u00a0e\u0301 .units"].tolist() == [1, 2, 3]
    assert study.problem.evaluate(study.front, "cost")["cost"].tolist() == [1e19, 2e19, 3e19]


def test_a_front_that_is_open_in_a_spreadsheet_does_not_end_the_search(tmp_path, monkeypatch):
    relopt.optimize("urea_synthesis", "random", 100, out=tmp_path)
    before, replace = (tmp_path / "front.csv").read_text(), os.replace

    def held(draft, path):
        if path.name == "front.csv":
            raise PermissionError(13, "Access is denied")
        replace(draft, path)

    with monkeypatch.context() as patch:
        patch.setattr(files.os, "replace", held)
        code, _, err = run("optimize", "urea_synthesis", "--resume", "--evaluations", 400, "--out", tmp_path)
    assert (code, err.count("perhaps because it is open")) == (0, 1)
    assert f"Wrote {tmp_path / 'front.new.csv'}" in err
    assert (tmp_path / "front.csv").read_text() == before
    assert len(relopt.open_study(tmp_path).evaluations) == 400
    stand_in = (tmp_path / "front.new.csv").read_text()
    relopt.optimize("urea_synthesis", out=tmp_path, resume=True)
    assert (tmp_path / "front.csv").read_text() == stand_in
    assert not (tmp_path / "front.new.csv").exists()


@pytest.mark.skipif(os.name != "posix", reason="links and modes are POSIX's")
def test_writing_keeps_a_link_and_a_mode(tmp_path):
    real, link = tmp_path / "real.yaml", tmp_path / "link.yaml"
    real.write_text("old")
    real.chmod(0o600)
    link.symlink_to(real)
    assert run("init", "urea_synthesis", "--out", link, "--force").code == 0
    assert link.is_symlink()
    assert "groups" in real.read_text()
    assert stat.S_IMODE(real.stat().st_mode) == 0o600


def test_only_a_workbook_that_differs_is_kept(tmp_path):
    study, path = relopt.optimize(PLANT | {"description": "Long words. " * 4000}), tmp_path / "plan.xlsx"
    relopt.plan(study).save(path)
    time.sleep(2.1)  # a zip file's clock has steps of two seconds
    relopt.plan(study).save(path)
    assert [file.name for file in tmp_path.iterdir()] == ["plan.xlsx"]
    book = openpyxl.load_workbook(path)
    assert max(row.height or 0 for row in book["Summary"].row_dimensions.values()) <= 409
    assert sum(str(row[0].value).count("Long") for row in book["Summary"]) == 4000
    book["Summary"]["A1"] = "edited"
    book.save(path)
    with pytest.warns(UserWarning, match="kept as"):
        relopt.plan(study).save(path)


def test_an_empty_optuna_study_with_other_directions_is_refused(tmp_path):
    storage = f"sqlite:///{tmp_path / 'trials.db'}"
    for name, directions in (("wrong", ["minimize", "minimize"]), ("right", ["maximize", "minimize"])):
        optuna.create_study(storage=storage, study_name=name, directions=directions)
    with pytest.raises(relopt.InputError, match="directions minimize, minimize, and this problem needs maximize"):
        relopt.optimize(PLANT, storage=storage, study_name="wrong")
    with warnings.catch_warnings():
        warnings.simplefilter("error", optuna.exceptions.ExperimentalWarning)
        relopt.optimize(PLANT, storage=storage, study_name="right")
    assert optuna.load_study(storage=storage, study_name="right").metric_names == ["availability", "cost"]


def test_a_database_that_gets_locked_ends_with_one_message_and_a_saved_study(tmp_path):
    storage, other = f"sqlite:///{tmp_path / 'trials.db'}?timeout=0.1", sqlite3.connect(tmp_path / "trials.db")

    def locking(designs):
        if not other.in_transaction and not (tmp_path / "study" / "study.json").exists():
            other.execute("BEGIN EXCLUSIVE")
        return {"cost": designs["pump.units"]}

    problem = relopt.load(PLANT, locking)
    with pytest.raises(relopt.InputError, match=r"cannot be written.*locked"):
        relopt.optimize(problem, storage=storage, out=tmp_path / "study")
    other.close()
    assert relopt.optimize(problem, storage=storage, out=tmp_path / "study", resume=True).exact
    assert len(optuna.load_study(storage=storage, study_name=None).trials) == 3
