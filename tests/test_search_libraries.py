"""Each library that searches or compiles does its work. CI repeats this on the lowest declared versions."""

import pytest
from random_plants import process_plant

import relopt


@pytest.mark.parametrize("method", ["nsga2", "nsga3", "tpe", "optuna-nsga2"])
def test_a_search_improves_on_todays_design(method):
    study = relopt.optimize(
        "switched_k_out_of_n" if method == "tpe" else "urea_synthesis", method, 60 if method == "tpe" else 250
    )
    assert len(study.evaluations) in (60, 250)
    assert study.front["availability"].max() > study.today["availability"]


def test_the_decomposition_and_the_simulator_agree():
    problem = relopt.load(process_plant(3, 20, "run", 2, 0.2))
    found, (_, low, high) = (
        problem.evaluate(measures="outage_rate"),
        relopt.simulate(problem, effort=0.1).loc["outage_rate"],
    )
    assert found.attrs["method"]["outage_rate"] == "approximate: decomposition"
    assert low - (high - low) / 2 < found["outage_rate"].item() < high + (high - low) / 2
