"""Saving, opening, resuming and surviving."""

import errno
import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import optuna
import pandas as pd
import pytest
import yaml
from commands import read_csv, run
from test_problem_file import PUMPS
from test_search import OWN, mixed_problem, parabolas

import relopt
from relopt.study.folder import Folder

PLANT = yaml.safe_load(PUMPS)


def assert_same(study, other):
    pd.testing.assert_frame_equal(study.front, other.front, check_exact=True)
    pd.testing.assert_frame_equal(study.evaluations, other.evaluations, check_exact=True)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_saved_study_opens_whole_somewhere_else(tmp_path):
    study = relopt.optimize(mixed_problem(), "nsga2", 300, seed=5)
    study.save(tmp_path / "here")
    opened = relopt.open_study(shutil.move(tmp_path / "here", tmp_path / "there"))
    assert_same(opened, study)
    assert (opened.seed, opened.method, opened.notes, opened.problem.name) == (5, "nsga2", study.notes, "Feed pumps")
    table = read_csv(tmp_path / "there/front.csv")
    assert opened.problem.evaluate(table)["availability"].tolist() == table["availability"].tolist()


def test_the_stored_study_of_format_1_still_opens_and_extends(tmp_path):
    folder = shutil.copytree(Path(__file__).parent / "data/study_format_1", tmp_path / "study")
    study = relopt.open_study(folder)
    stored = read_csv(folder / "front.csv")
    assert len(study.evaluations) == 40
    assert study.front.astype(str).equals(stored.astype(str))
    assert study.problem.evaluate(stored)["availability"].tolist() == pytest.approx(
        stored["availability"].tolist(), rel=1e-12
    )
    longer = relopt.optimize(study.problem, evaluations=150, out=folder, resume=True)
    assert longer.evaluations.iloc[:40].equals(study.evaluations)


@pytest.mark.parametrize(
    ("method", "first", "second"),
    [("nsga2", 250, 520), ("nsga3", 200, 330), ("tpe", 45, 70), ("optuna-nsga2", 120, 260)],
)
def test_extending_equals_one_longer_run(tmp_path, method, first, second):
    relopt.optimize(PLANT, method, first, seed=2, out=tmp_path)
    relopt.optimize(PLANT, evaluations=second, out=tmp_path, resume=True)
    assert_same(relopt.open_study(tmp_path), relopt.optimize(PLANT, method, second, seed=2))


# Checkpoints after every batch, and sends itself a signal in the middle of its n-th file write.
DOOMED = """
import os, signal, sys
import relopt.study.optimize as running
from relopt.cli.main import main
running._CHECKPOINT_SECONDS = running._WORK_PER_CHECKPOINT = 0
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits it ignored
left, number, *words = sys.argv[1:]
def fsync(descriptor, count=[int(left)]):
    count[0] -= 1
    if count[0] == 0:
        os.ftruncate(descriptor, os.fstat(descriptor).st_size // 2)
        os.kill(os.getpid(), int(number))
os.fsync = fsync
sys.exit(main(words))
"""


def doomed(writes, number, *words):
    return subprocess.run(
        [sys.executable, "-c", DOOMED, *map(str, (writes, int(number), *words))], capture_output=True, text=True
    )


@pytest.mark.parametrize(
    ("problem", "method", "budget", "moments"),
    [
        ("urea_synthesis", "nsga2", 1500, [1, 3, 4, 7, 10, 12]),
        ("urea_synthesis", "optuna-nsga2", 500, [2, 11, 9]),
        ("urea_synthesis", "tpe", 100, [23, 8]),
        ("rrap_bridge", "auto", 600, [9, 40]),
    ],
)
def test_killed_runs_resume_to_the_same_front(tmp_path, problem, method, budget, moments):
    words = ["optimize", problem, "--method", method, "--evaluations", budget, "--seed", 7, "--out"]
    for writes in moments:
        assert doomed(writes, signal.SIGKILL, *words, tmp_path / "killed", "--resume").returncode == -signal.SIGKILL
    assert not relopt.open_study(tmp_path / "killed").finished
    assert run(*words, tmp_path / "killed", "--resume").code == run(*words, tmp_path / "whole").code == 0
    assert (tmp_path / "killed/front.csv").read_bytes() == (tmp_path / "whole/front.csv").read_bytes()
    assert_same(relopt.open_study(tmp_path / "killed"), relopt.open_study(tmp_path / "whole"))


def test_ctrl_c_leaves_the_front_so_far(tmp_path):
    ran = doomed(10, signal.SIGINT, "optimize", "urea_synthesis", "--method", "nsga2", "--out", tmp_path)
    assert ran.returncode == 130
    assert "--resume" in ran.stderr
    assert "Traceback" not in ran.stderr
    study = relopt.open_study(tmp_path)
    assert not study.finished
    assert len(pd.read_csv(tmp_path / "front.csv")) == len(study.front) > 0


def test_a_full_disk_keeps_the_last_checkpoint(tmp_path, monkeypatch):
    study = relopt.optimize(PLANT, "nsga2", 200, out=tmp_path)
    before = contents(tmp_path)

    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(relopt.InputError, match="No space left"):
        relopt.optimize(PLANT, evaluations=400, out=tmp_path, resume=True)
    assert contents(tmp_path) == before
    assert_same(relopt.open_study(tmp_path), study)


@pytest.mark.filterwarnings("ignore:.*damaged")
@pytest.mark.parametrize(
    ("pattern", "opens"),
    [("evaluations/*.csv", False), ("problem.yaml", False), ("study.json", True), ("front.csv", True)],
)
def test_a_truncated_file_is_named_and_resuming_repairs_it(tmp_path, pattern, opens):
    study = relopt.optimize(PLANT, "nsga2", 300, out=tmp_path)
    path = sorted(tmp_path.glob(pattern))[-1]
    os.truncate(path, path.stat().st_size // 2)
    if opens:
        assert_same(relopt.open_study(tmp_path), study)
    else:
        with pytest.raises(relopt.InputError, match=f"{path.name}: .*damaged.*--resume"):
            relopt.open_study(tmp_path)
    relopt.optimize(PLANT, out=tmp_path, resume=True)
    assert_same(relopt.open_study(tmp_path), study)


COUPLED = {"crews": 1, "groups": {name: {"mtbf": 9, "mttr": {"min": 1, "max": 2}} for name in "ab"}}


def test_refusals_lose_nothing(tmp_path):
    study = relopt.optimize(PLANT, "nsga2", 100, out=tmp_path)
    before = contents(tmp_path)
    for attempt, message in [
        (lambda: relopt.optimize(PLANT, out=tmp_path), "already a study"),
        (lambda: study.save(tmp_path), "already a study"),
        (lambda: relopt.optimize(PLANT | {"horizon": 9}, out=tmp_path, resume=True), "problem has changed"),
        (lambda: relopt.optimize(PLANT, "tpe", out=tmp_path, resume=True), "method nsga2, not tpe"),
        (lambda: relopt.optimize(PLANT, seed=9, out=tmp_path, resume=True), "seed 0, not 9"),
        (lambda: relopt.optimize(COUPLED, "exact", out=tmp_path, overwrite=True), "cannot prove"),
    ]:
        with pytest.raises(relopt.InputError, match=message):
            attempt()
    with Folder(tmp_path).locked():
        assert (
            "another process"
            in doomed(0, 0, "optimize", tmp_path / "problem.yaml", "--out", tmp_path, "--resume").stderr
        )
    assert contents(tmp_path) == before
    relopt.optimize("human_robot_line", out=tmp_path, overwrite=True)
    assert relopt.open_study(tmp_path).exact


def test_a_users_own_problem_yaml_is_not_replaced(tmp_path):
    (tmp_path / "problem.yaml").write_text("mine")
    with pytest.raises(relopt.InputError, match="would replace"):
        relopt.optimize(PLANT, out=tmp_path)


def test_a_newer_format_asks_for_an_upgrade(tmp_path):
    (tmp_path / "study.json").write_text(json.dumps({"format": 2}))
    with pytest.raises(relopt.InputError, match="Upgrade relopt"):
        relopt.open_study(tmp_path)


def test_names_stay_text_in_csv_and_still_evaluate(tmp_path):
    group = {"mtbf": 9, "choices": {"v": {"=2+2": {"mttr": 1, "unit_cost": 2}, 'a,"b"': {"mttr": 2}}}}
    study = relopt.optimize({"groups": {"=1+1": group}}, out=tmp_path)
    table = pd.read_csv(tmp_path / "front.csv")
    assert table["'=1+1.v"].tolist() == ['a,"b"', "'=2+2"]
    assert study.problem.evaluate(table)["cost"].tolist() == [0, 2]
    assert_same(relopt.open_study(tmp_path), study)


def test_a_study_with_an_own_evaluator_opens_without_it(tmp_path):
    study = relopt.optimize(relopt.load(OWN, parabolas), evaluations=120, out=tmp_path)
    opened = relopt.open_study(tmp_path)
    assert opened.pick().equals(study.pick())
    with pytest.raises(relopt.InputError, match="evaluator="):
        opened.problem.evaluate()
    assert relopt.open_study(tmp_path, parabolas).problem.evaluate()["g"].item() == 1


def test_a_study_can_live_in_an_optuna_storage(tmp_path):
    storage = f"sqlite:///{tmp_path}/studies.db"
    relopt.optimize(PLANT, "optuna-nsga2", 30, seed=1, storage=storage)
    with pytest.raises(relopt.InputError, match="already exists"):
        relopt.optimize(PLANT, "optuna-nsga2", 30, storage=storage)
    study = relopt.optimize(PLANT, evaluations=60, storage=storage, resume=True)
    assert_same(study, relopt.optimize(PLANT, "optuna-nsga2", 60, seed=1))
    stored = optuna.load_study(study_name="Feed pumps", storage=storage)
    assert len(stored.trials) == 60
    assert {trial.values[1] for trial in stored.best_trials} == set(study.front["cost"])
