"""Exact fronts against full enumeration and published optima."""

import itertools

import numpy as np
import pandas as pd
import pytest
import yaml
from random_plants import MODES, random_choice_of_plants

import relopt
from relopt.io.bundled import bundled_files
from relopt.search.exact.merge import TooLarge

GOALS = [
    ({"availability": "max", "cost": "min"}, []),
    ({"availability": "max", "cost": "min", "coverage": "max"}, []),
    ({"availability": "max", "cost": "min"}, ["weight <= 6.3", "mtbf >= 2"]),
    ({"total_cost": "min"}, ["availability >= 0.6"]),
    ({"total_cost": "min", "weight": "min"}, ["coverage >= 0.3"]),
    ({"reliability": "max", "cost": "min", "weight": "min"}, []),
    ({"outage_rate": "min", "capital": "min"}, ["g0.units + g1.units <= 5"]),
    ({"mdt": "min", "cost": "max"}, ["unavailability < 0.5"]),
    ({"blend": "min", "mtbf": "max"}, ["cost <= 3 * capital + 4000"]),
    ({"throughput": "max", "cost": "min"}, ["capital <= 420", "weight * weight <= 70"]),
    ({"availability": "max", "cost": "min", "fault_coverage": "max"}, []),
    ({"total_cost": "min", "capital": "min"}, ["fault_coverage >= 0.4"]),
]
# Weight limit 191 down to 159, by dynamic programming on the data of Fyffe, Hines and Lee (1968).
FYFFE_MIXED = [
    0.9868110159, 0.9864160743, 0.9859216703, 0.9853782333, 0.9846880939, 0.9841755227, 0.9835048513, 0.9829940395,
    0.9822556864, 0.9815183183, 0.9810270679, 0.9802901923, 0.9795047033, 0.9784002756, 0.9775963058, 0.9766904938,
    0.9757079163, 0.9749260991, 0.9738268339, 0.9730266222, 0.9719294987, 0.9707603774, 0.9692910414, 0.9681250939,
    0.9663351045, 0.9650416123, 0.9637118341, 0.9624218533, 0.9606424088, 0.9591883872, 0.9580345921, 0.9557144303,
    0.9545648139,
]  # fmt: skip
FYFFE_UNMIXED = [
    0.9863992004, 0.9852248905, 0.9847381893, 0.9847381893, 0.9835680344, 0.9830696600, 0.9828789166, 0.9822064822,
    0.9817087976, 0.9815183183, 0.9800362738, 0.9795521358, 0.9791848789, 0.9772233707, 0.9772233707, 0.9763715882,
    0.9744157156, 0.9744157156, 0.9723265896, 0.9719620417, 0.9700150023, 0.9700150023, 0.9675312909, 0.9665549781,
    0.9655931273, 0.9646187703, 0.9621488758, 0.9608609871, 0.9602214943, 0.9589361855, 0.9565029873, 0.9545648139,
    0.9545648139,
]  # fmt: skip


def enumerated_front(problem):
    """By evaluating the whole grid of values and comparing every pair."""
    axes = {column: decision.show(decision.levels) for column, decision in problem._plant.decisions.items()}
    designs = pd.DataFrame(itertools.product(*axes.values()), columns=list(axes))
    table = problem.evaluate(designs, problem._plant.goal_names).dropna()
    table = table.map(lambda value: float(f"{value:.13g}"))
    for text in problem.constraints:
        table = table.query(text.replace("g0.units", "`g0.units`").replace("g1.units", "`g1.units`"))
    scores = table[list(problem.objectives)].to_numpy() * [
        1 if way == "min" else -1 for way in problem.objectives.values()
    ]
    kept = []
    for row in np.unique(scores, axis=0):
        if not any((other <= row + 1e-11 * abs(row)).all() for other in kept):
            kept = [other for other in kept if not (row <= other + 1e-11 * abs(other)).all()] + [row]
    return abs(np.array(kept))


def assert_complete(source):
    problem = relopt.load(source)
    expected = enumerated_front(problem)
    if not len(expected):
        with pytest.raises(relopt.InfeasibleError):
            relopt.optimize(problem, "exact")
        return None
    study = relopt.optimize(problem, "exact")
    found = abs(study.front[list(problem.objectives)].to_numpy())
    assert study.exact
    assert len(found) == len(expected)
    assert np.isclose(found[:, None], expected, rtol=1e-9, atol=0).all(axis=2).any(axis=0).all()
    return study


def with_goals(seed, mode, goals, network=False):
    extra = {
        "objectives": goals[0],
        "constraints": goals[1],
        "measures": {"blend": "cost / 2 + 30 * weight + 900 * unavailability"},
    }
    return random_choice_of_plants(seed, mode, network) | extra


@pytest.mark.parametrize("goals", GOALS, ids=lambda goals: "-".join(goals[0]))
@pytest.mark.parametrize("mode", ["run", "pause"])
def test_merged_front_equals_full_enumeration(mode, goals):
    for seed in range(5):
        study = assert_complete(with_goals(seed, mode, goals))
        assert study is None or ("merged" in study.notes[0]) == ("throughput" not in goals[0])


@pytest.mark.parametrize(
    "goals", [GOALS[3], GOALS[4], GOALS[-1], ({"total_cost": "max", "mtbf": "max"}, ["cost <= 900"])]
)
@pytest.mark.parametrize("mode", ["run", "pause"])
def test_merged_fronts_of_installed_plants_with_priced_outages(mode, goals):
    for seed in range(6):
        prices = {"installed": True, "outage_cost": [3, 300][seed % 2], "discount_rate": 1, "fixed_cost": 500}
        study = assert_complete(with_goals(seed, mode, goals, network=seed == 5) | prices)
        assert study is None or ("merged" in study.notes[0]) == (seed < 5)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("network", [False, True], ids=["series", "network"])
def test_pruned_enumeration_equals_full_enumeration(mode, network):
    for seed, goals in enumerate([GOALS[2], GOALS[3], GOALS[5]]):
        assert_complete(with_goals(seed + 1, mode, goals, network))


@pytest.mark.parametrize("mode", ["run", "pause"])
def test_shared_decisions_and_pools(mode):
    problem = with_goals(3, mode, GOALS[2]) | {"parameters": {"care": {"values": [0.5, 1]}, "own": {"values": [1, 2]}}}
    problem |= {"upkeep": "0.4 / care", "fixed_cost": 17, "discount_rate": 0.1}
    problem["groups"]["g0"] |= {"failure_rate": "0.1 * care / own", "fixed_cost": "9 * own"}
    assert "merged" in assert_complete(problem).notes[0]
    assert (
        "merged"
        not in assert_complete(with_goals(3, mode, GOALS[0]) | {"crews": {"min": 1, "max": 2}, "crew_cost": 1}).notes[0]
    )


def test_a_less_available_option_can_be_cheaper_under_pause():
    """The slow repair keeps the plant down, so the other group's costly repairs come less often."""
    groups = {
        "free": {"failure_rate": 0.1, "repair_rate": {"values": [0.1, 1]}},
        "costly": {"failure_rate": 0.1, "repair_rate": 1, "repair_cost": 1000},
    }
    front = relopt.optimize({"while_down": "pause", "horizon": 1, "groups": groups}, "exact").front
    assert front["cost"].tolist() == pytest.approx([100 / 2.1, 100 / 1.2])


def test_ties_do_not_turn_on_rounding():
    unit = {"units": {"min": 1, "max": 3}, "reliability": 0.7, "unit_cost": 0.1, "per_unit": {"weight": 0.1}}
    front = relopt.optimize({"groups": dict.fromkeys("abcdef", unit), "constraints": ["weight <= 1.2"]}, "exact").front
    assert front["cost"].tolist() == pytest.approx(np.arange(6, 13) / 10)


@pytest.mark.parametrize(("mixed", "optima"), [(True, FYFFE_MIXED), (False, FYFFE_UNMIXED)])
def test_all_fyffe_optima(mixed, optima):
    source = yaml.safe_load(bundled_files()["fyffe"].read_text())
    source["objectives"] = {"reliability": "max", "cost": "min", "weight": "min"}
    for group in [] if mixed else source["groups"].values():
        group["choices"] = {"type": group.pop("mix")}
    study = relopt.optimize(source, "exact")
    found = [study.pick(f"weight <= {limit}", best="reliability")["reliability"] for limit in range(191, 158, -1)]
    assert found == pytest.approx(optima, abs=1e-10)
    assert study.exact
    assert not mixed or len(study.front) == 4184


@pytest.mark.parametrize(("name", "best_known"), [("rrap_series", 0.9316823879), ("rrap_bridge", 0.9998896376)])
def test_auto_reaches_the_best_known_rrap_values(name, best_known):
    study = relopt.optimize(name)
    assert 1 - study.front["reliability"].item() == pytest.approx(1 - best_known, rel=1e-3)
    assert study.front["cost"].item() <= 175 * (1 + 1e-12)
    assert not study.exact


def test_a_grid_is_not_called_exact_and_states_its_resolution():
    study = relopt.optimize("solar_water_supply", "exact")
    assert not study.exact
    assert "grid of" in study.notes[0]


def test_what_cannot_be_proved_is_refused_with_a_way_forward():
    group = {"units": {"min": 1, "max": 6}, "failure_rate": 0.01, "repair_rate": {"values": [1, 2, 3]}}
    large = {"while_down": "renew", "groups": {f"g{at}": group for at in range(9)}}
    ranged = {"crews": 1, "groups": dict.fromkeys("ab", group | {"repair_rate": {"min": 1, "max": 3}})}
    for problem, reason in ((large, "renew ties"), (ranged, "continuous")):
        with pytest.raises(relopt.InputError, match=f"{reason}.*nsga2"):
            relopt.optimize(problem, "exact")


def test_a_parameter_formula_of_one_group_does_not_rule_out_anothers_options():
    problem = {
        "parameters": {"load": {"values": [1, 3]}, "size": {"values": [2, 4]}, "margin": "sqrt(size - load)"},
        "groups": {"a": {"mtbf": "100 * margin", "mttr": 1}, "b": {"mtbf": 100, "mttr": 1}},
        "objectives": {"load": "max", "availability": "max"},
    }
    assert sorted(assert_complete(problem).front["load"]) == [1, 3]


@pytest.mark.parametrize("mode", ["run", "pause"])
@pytest.mark.parametrize("money", ["cost", "total_cost"])
def test_unrepaired_options_stay_where_no_long_run_is_needed(mode, money):
    bundles = {"none": {}, "shop": {"mttr": 2, "repair_cost": 5}}
    group = {"units": 2, "mtbf": 100, "unit_cost": 1, "choices": {"care": bundles}}
    problem = {"horizon": 100, "while_down": mode, "groups": {"a": group}}
    front = assert_complete(problem | {"objectives": {"reliability": "max", money: "min"}}).front
    assert front.iloc[0].tolist() == ["none", pytest.approx(1 - (1 - np.exp(-1)) ** 2), 2]


def test_dropping_an_option_on_a_simulated_value_is_no_proof():
    worn = {"units": 3, "standby": "cold", "life": {"distribution": "weibull", "shape": 4, "scale": 110}, "mttr": 5000}
    group = {"choices": {"kind": {"worn": worn, "plain": {"mtbf": 3000}}}}
    study = relopt.optimize({"horizon": 150, "groups": {"a": group}, "objectives": {"reliability": "max"}})
    assert not study.exact
    assert "simulated" in study.notes[1]


def test_local_search_finds_the_best_mixed_bridge_where_the_merge_may_not_go(monkeypatch):
    rng = np.random.default_rng(5)

    def unit():
        cost, weight = rng.uniform(2, 6, 2).round(2).tolist()
        return {"reliability": round(rng.uniform(0.6, 0.85), 2), "unit_cost": cost, "per_unit": {"weight": weight}}

    problem = {
        "groups": {name: {"units": {"min": 1, "max": 6}, "mix": {kind: unit() for kind in "xyz"}} for name in "abcde"},
        "structure": {"paths": [["a", "b"], ["c", "d"], ["a", "e", "d"], ["c", "e", "b"]]},
        "objectives": {"reliability": "max"},
        "constraints": ["cost <= 52", "weight <= 52"],
    }
    proved = relopt.optimize(problem, "exact")

    def give_up(*_):
        raise TooLarge

    monkeypatch.setattr("relopt.search.exact.front.merge_nested", give_up)
    searched = relopt.optimize(problem, evaluations=8000)
    assert (proved.exact, searched.exact) == (True, False)
    assert searched.front["reliability"].item() == pytest.approx(proved.front["reliability"].item(), abs=1e-12)
