"""The commands, and the package as users install it."""

import ast
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from commands import read_csv, run
from test_problem_file import PUMPS

import relopt

ROOT = Path(__file__).parents[1]
PUBLISHED = ["urea_synthesis", "solar_water_supply", "human_robot_line", "switched_k_out_of_n", "solar_ammonia_urea"]


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "relopt", "--help"]
    ran = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rsplit("|", 1)[-1].strip().split(".")[0] for line in ran.stderr.splitlines()}
    assert "optimize" in ran.stdout
    assert not loaded & {
        "numpy",
        "pandas",
        "scipy",
        "pymoo",
        "optuna",
        "pydantic",
        "matplotlib",
        "plotly",
        "dask",
        "rich",
    }


def test_list_and_evaluate():
    assert set(PUBLISHED) <= set(run("list").out.split())
    code, out, err = run("evaluate", "urea_synthesis", "--set", "feed_pumps.units=3", "--set", "feed_pumps.need=1",
                         "--set", "recycle_pumps.standby=cold", "--json")  # fmt: skip
    assert code == 0
    assert json.loads(out)["availability"] == pytest.approx(0.939400380, abs=1e-9)
    assert "exact: closed form" in err


@pytest.mark.parametrize(
    ("words", "column", "first"),
    [
        (["curves", "--times", "0,1day"], "reliability", 1),
        (["states", "--time", "0"], "probability", 1),
        (["ramd"], "mtbf", 200),
        (["sensitivity"], "input", "co2_compressor.failure_rate"),
        (["sensitivity", "--downtime"], "group", "co2_compressor"),
        (
            ["sweep", "--over", "feed_pumps.units=2,3", "--over", "preheaters.units=1,2", "--measure", "capital"],
            "preheaters.units=1",
            2_165_000,
        ),
    ],
)
def test_tables_as_text_and_json(words, column, first):
    command, *flags = words
    assert json.loads(run(command, "urea_synthesis", *flags, "--json").out)[0][column] == pytest.approx(first)
    assert column in run(command, "urea_synthesis", *flags).out.splitlines()[0]


@pytest.mark.parametrize("method", ["auto", "nsga2", "optuna-nsga2"])
@pytest.mark.parametrize("name", PUBLISHED)
def test_each_published_system_yields_a_front_that_evaluates_back(name, method, tmp_path):
    code, out, _ = run(
        "optimize", name, "--method", method, "--out", tmp_path, *["--evaluations", 150] * (method != "auto")
    )
    assert code == 0
    assert {"today", "recommended"} <= set(out.split())
    front, problem = read_csv(tmp_path / "front.csv"), relopt.load(name)
    names = list(problem.objectives)
    assert len(front) > 5
    assert problem.evaluate(front, names).equals(front[names])
    if method == "auto":
        assert all(front[column].nunique() > 1 for column in problem.decisions), "a decision never pays off"


def test_the_default_folder_is_never_overwritten(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert [run("optimize", "human_robot_line").code for _ in range(2)] == [0, 0]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["human_robot_line-study", "human_robot_line-study-2"]


def test_no_feasible_design_exits_1(tmp_path):
    (tmp_path / "plant.yaml").write_text(PUMPS.replace("weight <= 6", "weight <= 2"))
    code, out, err = run("optimize", tmp_path / "plant.yaml", "--out", tmp_path / "study")
    assert (code, out) == (1, "")
    assert '"weight <= 2" with weight = 2.4, off by 0.4' in err
    assert "nearest design" in err


def test_the_wheel_adds_one_name_and_runs_outside_the_checkout(tmp_path):
    subprocess.run([sys.executable, "-m", "build", "-wn", "-o", tmp_path, ROOT], check=True, capture_output=True)
    site = tmp_path / "site"
    install = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "-t", site, *tmp_path.glob("*.whl")]
    subprocess.run(install, check=True, capture_output=True)
    assert {path.name for path in site.iterdir() if "dist-info" not in path.name} == {"relopt", "bin"}
    script = "import relopt; s = relopt.optimize('urea_synthesis'); relopt.report(s, 'r.html'); print(relopt.__file__)"
    ran = subprocess.run(
        [sys.executable, "-c", script],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(site)},
        capture_output=True,
        text=True,
    )
    assert ran.stdout.startswith(str(site)), ran.stderr
    assert (site / "relopt/py.typed").exists()


def test_imports_point_one_way():
    layers = [
        "numerics",
        "model",
        "io",
        "fitting",
        "simulation",
        "solvers",
        "search",
        "study",
        "planning",
        "reporting",
        "cli",
    ]
    for depth, layer in enumerate(layers):
        for path in (ROOT / "relopt" / layer).rglob("*.py"):
            modules = [
                node.module for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, ast.ImportFrom)
            ]
            assert not [
                name for name in modules if name.startswith(tuple(f"relopt.{one}" for one in layers[depth + 1 :]))
            ], path
