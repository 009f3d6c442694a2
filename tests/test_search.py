"""The searches, the plain pymoo and optuna objects, and a user's own evaluator."""

import moocore
import numpy as np
import optuna
import pandas as pd
import pytest
import yaml
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.optimize import minimize
from random_plants import design_problem
from test_problem_file import PUMPS

import relopt
from relopt.study.settling import settling

METHODS = ["nsga2", "nsga3", "tpe", "optuna-nsga2", "random"]


def mixed_problem():
    problem = yaml.safe_load(PUMPS)
    problem["groups"]["pumps"] |= {"units": {"min": 1, "max": 6}, "standby": {"values": ["cold", 0.2, "hot"]}}
    problem["groups"]["pumps"]["choices"] = {"vendor": {"a": {}, "b": {"mtbf": 900, "unit_cost": 99000}}}
    problem["groups"]["fans"] = {
        "units": {"min": 1, "max": 3},
        "mttr": 1,
        "mix": {"x": {"mtbf": 50}, "y": {"mtbf": 90, "unit_cost": 4000}},
    }
    return relopt.load(problem)


@pytest.mark.parametrize("method", METHODS)
def test_the_front_is_the_best_of_all_distinct_evaluations(method):
    problem, budget = mixed_problem(), 75 if method == "tpe" else 430
    study = relopt.optimize(problem, method, budget, seed=3)
    table = study.evaluations
    assert len(table) == len(table.drop_duplicates(list(problem.decisions))) == budget
    scores = table[table["weight"] <= 6][["availability", "cost", "coverage"]].to_numpy() * [-1, 1, -1]
    no_worse = (scores[:, None] <= scores + 1e-13 * abs(scores)).all(axis=2)
    unbeaten = scores[~(no_worse & ~no_worse.T).any(axis=0)]
    assert set(study.front["cost"]) == set(unbeaten[:, 1])
    assert not study.exact
    measures = ["availability", "cost", "coverage", "weight"]
    assert list(study.front) == [*problem.decisions, *measures]
    pd.testing.assert_frame_equal(problem.evaluate(study.front, measures), study.front[measures], check_exact=True)
    assert relopt.optimize(problem, method, budget, seed=3).front.equals(study.front)
    assert not relopt.optimize(problem, method, budget, seed=4).front.equals(study.front)


@pytest.mark.parametrize("method", METHODS)
def test_a_space_near_the_size_of_the_budget(method):
    group = {"units": {"min": 1, "max": 5}, "need": 2, "mtbf": 9, "mttr": 1, "unit_cost": 1}
    problem = {"groups": dict.fromkeys("abc", group)}
    whole = relopt.optimize(problem, method, 1000)
    assert (whole.exact, len(whole.evaluations), whole.failed) == (True, 64, 0)
    assert len(relopt.optimize(problem, method, 63).evaluations) == 63


@pytest.mark.parametrize("method", ["auto", "nsga2"])
def test_many_nines_stay_apart(method):
    group = {"units": {"min": 1, "max": 10}, "crews": "all", "failure_rate": 1e-4, "repair_rate": 1, "unit_cost": 1}
    front = relopt.optimize({"groups": {"g": group}}, method).front
    assert front["unavailability"].tolist() == pytest.approx(
        [(1 / 10001.0) ** n for n in range(1, 11)], rel=1e-10, abs=0
    )


def test_no_decisions_give_a_front_of_one():
    study = relopt.optimize({"groups": {"g": {"mtbf": 9, "mttr": 1}}})
    assert study.exact
    assert study.pick()["availability"] == pytest.approx(0.9)


@pytest.mark.parametrize("method", ["auto", "exact", "nsga2", "tpe"])
@pytest.mark.parametrize(
    ("constraint", "nearest"), [("weight <= 2", "weight = 2.4"), ("availability >= 0.999", "availability = 0.9")]
)
def test_nothing_feasible_says_how_near(method, constraint, nearest):
    with pytest.raises(relopt.InfeasibleError, match=f'"{constraint}" with {nearest}.*off by') as caught:
        relopt.optimize(yaml.safe_load(PUMPS) | {"constraints": [constraint]}, method, 50)
    assert "pumps.units" in caught.value.nearest


def share_of_exact(problem, method, budget, seed):
    def points(front):
        odd = 1 - front.iloc[:, len(problem.decisions)]
        return np.column_stack([np.log(odd), front["cost"], *([-front["coverage"]] if "coverage" in front else [])])

    exact = points(relopt.optimize(problem, "exact").front)
    found = points(relopt.optimize(problem, method, budget, seed).front)
    volumes = [
        moocore.hypervolume((one - exact.min(axis=0)) / np.ptp(exact, axis=0), ref=[1.1] * exact.shape[1])
        for one in (found, exact)
    ]
    return volumes[0] / volumes[1]


def test_nsga2_comes_within_one_percent_on_fyffe():
    assert share_of_exact(relopt.load("fyffe"), "nsga2", 1_000, seed=1) >= 0.99


@pytest.mark.parametrize(("method", "budget"), [("tpe", 250), ("optuna-nsga2", 1000), ("nsga3", 1000)])
def test_searches_beat_random_sampling(method, budget):
    urea = relopt.load("urea_synthesis")
    assert share_of_exact(urea, method, budget, 1) > max(
        share_of_exact(urea, "random", budget, seed) for seed in range(3)
    )


def test_the_thinned_front_keeps_its_stated_bound(monkeypatch):
    whole = relopt.optimize("solar_water_supply").front
    monkeypatch.setattr("relopt.search.exact.front._FRONT_ROWS", 2000)
    study = relopt.optimize("solar_water_supply")
    assert len(study.front) <= 2000 < len(whole)
    assert "within 0.1%" in study.notes[0]
    kept, every = (np.column_stack([1 - front["availability"], front["cost"]]) for front in (study.front, whole))
    assert (kept[:, None] <= 1.001 * every).all(axis=2).any(axis=0).all()


def test_plain_pymoo_problem():
    problem = mixed_problem()
    plain = relopt.pymoo_problem(problem)
    result = minimize(plain, SMSEMOA(pop_size=20), ("n_gen", 5), seed=1)
    found = problem.evaluate(plain.designs(result.X))
    assert (
        pytest.approx(np.column_stack([np.log(1 / found["availability"] - 1), found["cost"], -found["coverage"]]))
        == result.F
    )
    assert (found["weight"] <= 6).all()


def test_plain_optuna_objective():
    problem = mixed_problem()
    objective = relopt.optuna_objective(problem)
    study = optuna.create_study(directions=objective.directions, sampler=optuna.samplers.RandomSampler(seed=1))
    study.optimize(objective, n_trials=40)
    found = problem.evaluate([trial.user_attrs["design"] for trial in study.best_trials])
    assert found[list(problem.objectives)].to_numpy().tolist() == [trial.values for trial in study.best_trials]
    assert (found["weight"] <= 6).all()


OWN = {
    "parameters": {"x": {"min": 0, "max": 2}, "kind": {"values": ["good", "bad"]}},
    "objectives": {"f": "min", "g": "min"},
}


def parabolas(designs):
    return {
        "f": designs["x"] ** 2 + (designs["kind"] == "bad"),
        "g": (designs["x"] - 1) ** 2 + (designs["kind"] == "bad"),
    }


def test_own_evaluator_sees_each_design_once():
    seen = []
    problem = relopt.load(OWN, evaluator=lambda designs: seen.append(designs) or parabolas(designs))
    front = relopt.optimize(problem, evaluations=500).front
    assert len(pd.concat(seen)) == len(pd.concat(seen).drop_duplicates()) == 500
    assert set(front["kind"]) == {"good"}
    assert front["x"].max() < 1.02
    assert problem.evaluate().iloc[0].to_dict() == {"f": 0, "g": 1}


def test_own_evaluator_replaces_only_what_it_returns():
    problem = relopt.load(yaml.safe_load(PUMPS), lambda designs: {"availability": 1 - 0.1 ** designs["pumps.units"]})
    found = problem.evaluate(measures=["unavailability", "total_cost"])
    assert found.iloc[0].tolist() == pytest.approx([1e-4, 676_500 + 3650 * 4])
    assert "your evaluator" in found.attrs["method"]["total_cost"]


def test_failing_designs_are_counted_and_the_search_goes_on():
    def fragile(designs):
        if (designs["x"] > 1.8).any():
            raise RuntimeError("too far")
        return pd.DataFrame(parabolas(designs)).mask(designs["x"] < 0.2)

    study = relopt.optimize(relopt.load(OWN, fragile), "nsga2", 300)
    assert study.failed == (~study.evaluations["x"].between(0.2, 1.8)).sum() > 0
    assert study.front["x"].min() >= 0.2
    assert f"{study.failed} of 300 designs failed" in study.notes[1]


@pytest.mark.parametrize(
    ("evaluator", "message"),
    [
        (lambda designs: 1 / 0, "ZeroDivisionError: division by zero"),
        (lambda designs: {"f": designs["x"] * np.nan, "g": designs["x"]}, "NaN for f"),
        (lambda designs: {"f": designs["x"]}, 'does not return "g"'),
        (lambda designs: [1], "returned a list"),
    ],
)
def test_when_every_design_fails_the_first_error_is_shown(evaluator, message):
    with pytest.raises(relopt.InputError, match=message):
        relopt.optimize(relopt.load(OWN, evaluator))


def test_cost_builds_on_the_evaluators_capital():
    problem = relopt.load(yaml.safe_load(PUMPS), lambda designs: {"capital": np.full(len(designs), 1000)})
    assert problem.evaluate(measures=["cost"])["cost"].item() == pytest.approx(1000 + 3650 * 90)


def test_failures_deny_a_proof_also_after_resuming_and_in_large_enumerations(tmp_path, monkeypatch):
    monkeypatch.setattr("relopt.search.exact.front._KEPT", 2)
    listed = OWN | {"parameters": {"x": {"values": [0, 1, 2]}, "kind": {"values": ["good", "bad"]}}}
    problem = relopt.load(listed, lambda designs: pd.DataFrame(parabolas(designs)).mask(designs["x"] == 2))
    for _ in range(2):
        study = relopt.optimize(problem, "exact", out=tmp_path, resume=True)
        assert (study.exact, study.failed) == (False, 2)


def test_a_large_search_starts_from_the_best_on_each_objective():
    rng = np.random.default_rng(0)
    shape = {"units": {"min": 1, "max": 4}, "mttr": {"values": [1, 2, 4]}, "coverage": {"values": [0.9, 0.99]}}
    shape |= {"upkeep": "0.001 / mttr", "fixed_cost": "0.1 / (1 - coverage)"}
    groups = {f"g{at}": shape | {"mtbf": rng.uniform(200, 2000), "unit_cost": rng.uniform(5, 50)} for at in range(14)}
    exact = relopt.optimize({"groups": groups}).front
    three = {"groups": groups, "objectives": {"availability": "max", "cost": "min", "coverage": "max"}}
    study = relopt.optimize(three, "nsga2", 300)
    assert (study.front["cost"].min(), study.front["availability"].max()) == (
        exact["cost"].min(),
        exact["availability"].max(),
    )


def test_breeding_alone_comes_near_the_front(monkeypatch):
    monkeypatch.setattr("relopt.search.relaxation._MOST_STARTS", 0)
    assert share_of_exact(relopt.load(design_problem(3, 10)), "nsga2", 5_000, seed=1) >= 0.98


def limited_plant():
    plant = design_problem(1, 8, while_down="renew")
    for group in plant["groups"].values():
        group["per_unit"] = {"weight": 1}
    least = sum(group["need"] * group["unit_cost"] for group in plant["groups"].values())
    return plant | {
        "constraints": [
            f"weight <= {sum(one['need'] for one in plant['groups'].values()) + 4}",
            f"capital <= {1.3 * least}",
        ]
    }


@pytest.mark.parametrize("method", [*METHODS, SMSEMOA(pop_size=20), optuna.samplers.NSGAIISampler(seed=1)])
def test_no_evaluation_goes_on_a_design_that_breaks_a_limit(method):
    plant = limited_plant()
    table = relopt.optimize(plant, method, 60).evaluations
    assert len(table) == len(table.query(" and ".join(plant["constraints"]))) > 0
    assert len(table) == 60 or not isinstance(method, str)


def test_limits_also_spare_an_evaluator_that_leaves_them_to_the_plant():
    plant = limited_plant()
    problem = relopt.load(
        plant, lambda designs: {"availability": 1 - 0.5 ** designs["g0.units"], "cost": designs.sum(axis=1)}
    )
    later = relopt.optimize(problem, "tpe", 60).evaluations.iloc[10:]
    assert len(later.query(" and ".join(plant["constraints"]))) == 50


@pytest.mark.parametrize(
    ("method", "name"),
    [
        (lambda: SMSEMOA(pop_size=20), "pymoo:SMSEMOA"),
        (lambda: optuna.samplers.TPESampler(seed=2), "optuna:TPESampler"),
    ],
)
def test_an_own_algorithm_keeps_the_archive_budget_and_front(method, name, tmp_path):
    problem = mixed_problem()
    relopt.optimize(problem, method(), 25, out=tmp_path)
    with pytest.raises(relopt.InputError, match=f"searched by {name}"):
        relopt.optimize(problem, out=tmp_path, resume=True)
    study = relopt.optimize(problem, method(), 50, out=tmp_path, resume=True)
    assert (study.method, study.bound) == (name, None)
    assert len(study.evaluations.drop_duplicates(list(problem.decisions))) == len(study.evaluations) == 50
    assert study.front.equals(relopt.optimize(problem, method(), 50).front)
    assert study.front.equals(relopt.open_study(tmp_path).front)
    scores = study.evaluations[["availability", "cost", "coverage"]].to_numpy() * [-1, 1, -1]
    assert set(study.front["cost"]) <= set(scores[moocore.is_nondominated(scores), 1])


@pytest.mark.parametrize(
    "method", [SMSEMOA(pop_size=10), optuna.samplers.RandomSampler(seed=0)], ids=["pymoo", "optuna"]
)
def test_an_own_algorithm_ends_when_nothing_is_left(method):
    group = {"units": {"min": 1, "max": 3}, "mtbf": 9, "mttr": 1, "unit_cost": 1}
    assert relopt.optimize({"groups": {"a": group}}, method).exact
    with pytest.raises(relopt.InfeasibleError, match="capital = 1"):
        relopt.optimize({"groups": {"a": group}, "constraints": ["capital <= 0.5"]}, method)


@pytest.mark.parametrize(
    ("method", "message"),
    [(SMSEMOA, '"SMSEMOA" is not a method'), (None, "not a method"), (GA(), "GA failed.*3 objectives")],
)
def test_what_cannot_be_the_method_is_refused(method, message):
    with pytest.raises(relopt.InputError, match=message):
        relopt.optimize(mixed_problem(), method, 300)


def test_settled_is_said_only_on_evidence():
    assert settling(relopt.optimize("urea_synthesis", "nsga2", 8000)).endswith("it has settled.")
    assert "extend it" in settling(relopt.optimize("urea_synthesis", "random", 200))
    # So many decisions that a flat curve shows nothing.
    assert "too few to tell" in settling(relopt.optimize(design_problem(1, 30), "nsga2", 5000))
