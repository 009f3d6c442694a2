"""What the simulator promises besides its numbers: honesty, repeatability and clear refusals."""

import ast
import json
import math
from pathlib import Path

import numpy as np
import pytest

import relopt
from relopt import simulation
from relopt.cli.main import main
from relopt.numerics import cores
from relopt.simulation import intervals

PAIR = {"horizon": 500, "groups": {"pumps": {"units": 2, "mtbf": 100, "mttr": 5}}}


def test_the_seed_fixes_the_result():
    first, again, other = (relopt.simulate(PAIR, seed=seed, effort=0.03) for seed in (1, 1, 2))
    assert first.equals(again)
    assert first.attrs == again.attrs
    assert first.loc["mtbf", "mean"] != other.loc["mtbf", "mean"]
    assert list(first.columns) == ["mean", "low", "high"]
    assert all(first.attrs["method"][name].startswith("simulated: ") for name in first.index)


@pytest.mark.parametrize("crews", [1, "all"])
def test_outages_as_rare_as_once_in_a_trillion_hours_are_estimated(crews):
    problem = relopt.load({"groups": {"pumps": {"units": 4, "mtbf": 1e4, "mttr": 1, "crews": crews}}})
    found, exact = relopt.simulate(problem, effort=0.05), problem.evaluate()
    for name in ("unavailability", "mtbf", "unreliability", "mttf"):
        assert found.attrs["error"][name] < 0.2
        assert found["mean"][name] == pytest.approx(exact[name].item(), rel=2 * found.attrs["error"][name], abs=0)


def test_too_few_outages_give_bounds_and_no_perfect_system():
    repair = {"distribution": "fixed", "mean": 1}
    pair = {"units": 2, "standby": "cold", "life": {"distribution": "fixed", "mean": 100}, "repair_time": repair}
    found = relopt.simulate({"groups": {"pumps": pair}}, effort=0.05)
    assert found.attrs["outages"] == 0
    assert "Too few outages" in found.attrs["notes"][0]
    assert found["mean"].drop(["cost", "total_cost", "profit"]).isna().all()
    assert all(found.low[name] < found.high[name] for name in ("availability", "mtbf", "reliability", "uptime"))


def test_any_number_of_cores_gives_the_same_result(monkeypatch):
    results = []
    for count in (1, 3):
        monkeypatch.setattr(cores, "cores", lambda count=count: count)
        results.append(relopt.simulate(PAIR, effort=0.05))
    assert results[0].equals(results[1])


def test_a_slow_group_behind_a_busy_one_is_not_overlooked():
    # The slow group causes nearly all the downtime, and a history is far too short to show it.
    groups = {"busy": {"units": 2, "mtbf": 1, "mttr": 0.01}, "slow": {"mtbf": 1e8, "mttr": 1e7}}
    found = relopt.simulate({"horizon": 1, "groups": groups}, effort=0.05)
    assert found.attrs["outages"] > 100
    assert found.loc["availability"].isna().all()
    assert "not settled" in found.attrs["notes"][0]


def test_a_queue_that_is_still_growing_is_not_taken_for_the_long_run():
    group = {"units": 200, "need": 1, "standby": "cold", "mtbf": 1, "mttr": 1.1}
    found = relopt.simulate({"horizon": 1, "groups": {"pumps": group}}, effort=0.05)
    assert found.loc["availability"].isna().all()
    assert "not settled" in found.attrs["notes"][0]


def test_mttf_is_not_extrapolated_while_a_unit_is_still_young():
    worn = {"life": {"distribution": "weibull", "shape": 4, "scale": 2000}, "mttr": 1}
    groups = {"busy": {"units": 9, "crews": "all", "mtbf": 1, "mttr": 0.01}, "worn": worn}
    mean, low, high = relopt.simulate({"horizon": 1, "groups": groups}, effort=0.05).loc["mttf"]
    assert low < 2000 * math.gamma(1.25) < high < 1.3 * mean


def test_a_horizon_out_of_reach_is_left_unanswered():
    found = relopt.simulate(PAIR | {"horizon": 1e15}, effort=0.05)
    assert found.loc["uptime"].isna().all()
    assert found.loc["reliability", "mean"] == 0 < found.loc["reliability", "high"]
    assert "horizon holds too many events" in found.attrs["notes"][0]


def test_intervals_for_a_few_skewed_amounts_hold():
    random, held = np.random.default_rng(0), 0
    for _ in range(1000):
        downtime = random.gamma(random.poisson(12 / 256, 256), 3.0)
        _, low, high = intervals.ratio(downtime, np.ones(256), largest=6.0)  # the size-biased mean, as for outages
        held += low <= 3 * 12 / 256 <= high
    assert 930 <= held <= 990


def test_command_prints_only_json(tmp_path, capsys):
    path = tmp_path / "pair.yaml"
    path.write_text(json.dumps(PAIR))
    assert main(["simulate", str(path), "--set", "pumps.units=12", "--effort", "0.05", "--seed", "3", "--json"]) == 0
    printed = capsys.readouterr()
    found = json.loads(printed.out)
    assert all(list(row) == ["mean", "low", "high"] for row in found.values())
    assert found["mtbf"]["low"] > 1e5


def test_command_prints_a_table(capsys):
    assert main(["simulate", "urea_synthesis", "--effort", "0.05"]) == 0
    printed = capsys.readouterr()
    assert "yearly_downtime_p90" in printed.out
    assert "simulated" in printed.err


DRAWN = {"states": {"on": "up", "off": "down"}, "transitions": [{"from": "on", "to": "off", "rate": 1}]}
HUGE = {"groups": {name: {"units": 10_000, "mtbf": 1} for name in "abc"}}


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        (DRAWN, {}, "not a drawn chain"),
        (HUGE, {}, "30,000 units"),
        (PAIR, {"design": {"pumps.need": 3}}, "above units"),
        (PAIR, {"seed": -1}, "not a seed"),
        (PAIR, {"seed": 1.5}, "not a seed"),
        (PAIR, {"effort": 0}, "out of range"),
        (PAIR, {"effort": math.nan}, "out of range"),
    ],
)
def test_refusals(problem, options, message):
    with pytest.raises(relopt.InputError, match=message):
        relopt.simulate(problem, **options)


def test_a_users_evaluator_is_refused():
    with pytest.raises(relopt.InputError, match="your own evaluator"):
        relopt.simulate(relopt.load(PAIR, evaluator=lambda designs: {}))


def test_no_solver_code_is_shared_with_the_exact_routes():
    trees = [ast.parse(path.read_text()) for path in Path(simulation.__file__).parent.rglob("*.py")]
    imported = {node.module for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
    allowed = ("relopt.model", "relopt.errors", "relopt.simulation")
    assert {name for name in imported if name.startswith("relopt") and not name.startswith(allowed)} == {
        "relopt.numerics",
        "relopt.numerics.arrays",
        "relopt.numerics.compiling",
        "relopt.numerics.cores",
        "relopt.numerics.jackknife",
        "relopt.progress",
    }
