"""From a plant with a crew pool to a confirmed recommendation, by the fast route."""

import itertools

import pandas as pd
import pytest
from random_plants import design_problem, process_plant

import relopt
from relopt.search import methods
from relopt.solvers.decomposition import solver

POOL = {"crews": {"now": 1, "min": 1, "max": 3}, "crew_cost": 8, "downtime_cost": 3000}


def small_plant(**fields):
    """Few enough designs and states to list them all with the whole chain."""
    plant = design_problem(4, 4, **POOL | fields)
    for group in plant["groups"].values():
        group |= {"coverage": 0.99, "mtbf": group["mtbf"] / 12, "mttr": group["mttr"]["now"]}
    return plant


def every_design(plant):
    problem = relopt.load(plant)
    axes = {column: decision.levels for column, decision in problem._plant.decisions.items()}
    designs = pd.DataFrame(itertools.product(*axes.values()), columns=list(axes))
    return designs.join(problem.evaluate(designs, ["total_cost", "availability"]))


@pytest.fixture
def fast(monkeypatch):
    monkeypatch.setattr(methods, "_SLOW_SECONDS", 0)


@pytest.mark.parametrize("fields", [{}, {"dispatch": "urgent"}, {"while_down": "repair"}])
def test_the_fast_route_recommends_the_true_optimum(fields, fast):
    plant = small_plant(**fields)
    study, truth = relopt.optimize(plant), every_design(plant)
    assert (study.exact, study.bound) == (False, None)
    assert study.front.attrs["method"]["availability"].startswith("approximate")
    design = study.recommend()
    assert design["total_cost"] == pytest.approx(truth["total_cost"].min(), rel=1e-9)
    assert "an exact solution confirms it" in design.attrs["reason"]
    assert not design.attrs["proved"]


def test_a_small_plant_and_the_exact_method_keep_the_whole_chain(monkeypatch):
    assert relopt.optimize(small_plant()).exact
    monkeypatch.setattr(methods, "_SLOW_SECONDS", 0)
    assert relopt.optimize(small_plant(), "exact").exact


def test_profit_takes_the_fast_route_beside_an_exact_front():
    study = relopt.optimize(design_problem(1, 16, while_down="pause", revenue=500))
    design = study.recommend()
    assert study.exact
    assert "confirms it" in design.attrs["reason"]
    # Over ten years, revenue is all but a price on downtime, whose optimum the merge proves.
    proved = relopt.optimize(design_problem(1, 16, while_down="pause", downtime_cost=500)).recommend()
    assert design["cost"] == pytest.approx(proved["cost"], rel=0.005)


def test_the_advice_to_leave_the_exact_method_works():
    plant = process_plant(1, 30) | {"crews": {"min": 2, "max": 3}, "crew_cost": 5}
    with pytest.raises(relopt.InputError, match="Use the method auto"):
        relopt.optimize(plant, "exact")
    assert relopt.optimize(plant).front["crews"].tolist() == [2, 3]


@pytest.fixture
def optimistic(monkeypatch):
    """A decomposition that gives a third too little downtime, and knows that it may."""
    decompose = solver.decompose

    def wrong(system, mode):
        plant, groups = decompose(system, mode)
        return plant._replace(odds=plant.odds / 1.5, last_change=plant.last_change + 0.45), groups

    monkeypatch.setattr(solver, "decompose", wrong)
    monkeypatch.setattr(solver, "_swept", solver.OptionCache())


def test_a_design_that_only_seems_to_qualify_is_not_recommended(fast, optimistic):
    plant = small_plant(downtime_cost=1, crews=1)
    study = relopt.optimize(plant)
    truth = study.problem.evaluate(study.front, "availability")["availability"]
    row = len(truth) // 2
    wanted = (truth[row] + study.front["availability"][row]) / 2
    design = study.recommend(f"availability >= {wanted}")
    assert design["availability"] >= wanted
    assert "before the approximation's own choice" in design.attrs["reason"]


def test_a_knee_says_whether_its_figures_were_confirmed(fast, optimistic):
    study = relopt.optimize(small_plant(downtime_cost=0, crews=1))
    assert study.recommend().attrs["reason"].endswith("An exact solution confirms its approximated figures.")
    best = study.front["availability"].max()
    assert "does NOT confirm that it qualifies" in study.recommend(f"availability >= {best}").attrs["reason"]


def test_a_large_plant_from_search_to_plan_and_report(tmp_path):
    plant = design_problem(2, 14, **POOL)
    relopt.optimize(plant, evaluations=300, out=tmp_path)
    resumed = relopt.optimize(plant, evaluations=600, out=tmp_path, resume=True)
    assert resumed.front.equals(relopt.optimize(plant, evaluations=600).front)
    study = relopt.open_study(tmp_path)
    plan = relopt.plan(study)
    assert "a simulation confirms it" in plan.decision["reason"]
    assert plan.decision["net_present_value"] > 0
    totals = plan.totals
    assert plan.changes["hours_avoided_per_year"].sum() == pytest.approx(
        -totals.loc["downtime_hours_per_year", "change"]
    )
    assert plan.groups["downtime_hours_per_year_today"].sum() == pytest.approx(
        totals.loc["downtime_hours_per_year", "today"]
    )
    assert "DISAGREES" not in plan.check().attrs["summary"]
    page = relopt.report(study, tmp_path / "report.html").read_text("utf-8")
    assert "There is no sensitivity chart" not in page
    assert "too few to tell" in page or "extend it" in page
