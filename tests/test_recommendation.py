"""The recommendation and the money behind it, against enumeration, hand calculation and the simulator."""

import itertools
import json
import math
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import read_csv, run
from random_plants import MODES, random_choice_of_plants, random_plant

import relopt
from relopt.study import rivals

DATA = Path(__file__).parent / "data"
PUMP = {"units": {"min": 1, "max": 3}, "mtbf": 900, "mttr": 100, "crews": "all", "unit_cost": 5000}
GOALS = [
    {"objectives": {"availability": "max", "cost": "min"}},
    {"objectives": {"reliability": "max", "weight": "min"}, "constraints": ["weight <= 7"]},
    {"objectives": {"availability": "max", "cost": "min", "fault_coverage": "max"}, "outage_cost": 40},
    {"objectives": {"mtbf": "max"}, "outage_cost": 9, "installed": True, "discount_rate": 1},
]


def every_design(problem, measures):
    axes = {column: decision.show(decision.levels) for column, decision in problem._plant.decisions.items()}
    designs = pd.DataFrame(itertools.product(*axes.values()), columns=list(axes))
    return designs.join(problem.evaluate(designs, measures)).dropna()


@pytest.mark.parametrize("network", [False, True], ids=["series", "network"])
@pytest.mark.parametrize("mode", MODES)
def test_the_recommendation_is_the_cheapest_of_all_feasible_designs(mode, network):
    off_the_front = 0
    for seed, goals in enumerate(GOALS):
        problem = relopt.load(random_choice_of_plants(seed + 10, mode, network) | goals)
        table = every_design(problem, ["total_cost", "weight", "capital"])
        table = table.query(" and ".join(problem.constraints) or "weight > 0")
        study = relopt.optimize(problem, "random", 40) if seed == 1 else relopt.optimize(problem)
        limit = table["weight"].median() + 0.01
        for require, rows in ((None, table), (f"weight <= {limit}", table[table["weight"] <= limit])):
            design = study.recommend(require)
            assert design["total_cost"] == pytest.approx(rows["total_cost"].min(), rel=1e-10), (seed, require)
            assert problem.evaluate(design, "total_cost").iloc[0, 0] == pytest.approx(design["total_cost"], rel=1e-12)
            assert design.attrs["proved"]
            off_the_front += design.name not in study.front.index
    assert off_the_front


@pytest.mark.parametrize("mode", ["run", "pause", "renew"])
def test_a_searched_recommendation_says_so_and_is_never_dearer_than_today(mode, monkeypatch):
    monkeypatch.setattr(rivals, "proved_front", lambda *_: None)
    monkeypatch.setattr(rivals, "_MOST_SEARCHED", 400)
    problem = relopt.load(random_choice_of_plants(4, mode) | GOALS[2])
    design = relopt.optimize(problem, "random", 20).recommend()
    assert not design.attrs["proved"]
    assert "designs tried" in design.attrs["reason"]
    assert design["total_cost"] == pytest.approx(every_design(problem, ["total_cost"])["total_cost"].min(), rel=1e-3)


def test_todays_design_is_kept_although_it_lies_outside_the_ranges():
    pump = PUMP | {"units": {"now": 2, "values": [1, 3]}}
    design = relopt.optimize({"groups": {"pump": pump}, "downtime_cost": 20}).recommend()
    assert (design.name, design["pump.units"]) == ("today", 2)
    assert design.attrs["reason"].startswith("Keep today's design")


def test_a_continuous_decision_is_tuned_to_its_optimum():
    # The yearly total is 9 μ + 100 / (1 + μ), which is least at μ = 10 / 3 - 1.
    pump = {"failure_rate": 1, "repair_rate": {"min": 0.1, "max": 20}, "upkeep": "9 * repair_rate"}
    design = relopt.optimize({"time_unit": "year", "downtime_cost": 100, "groups": {"pump": pump}}).recommend()
    assert design["pump.repair_rate"] == pytest.approx(7 / 3, rel=1e-4)


def test_revenue_alone_gives_the_most_profit_and_nothing_priced_gives_the_knee():
    problem = relopt.load({"groups": {"pump": PUMP}, "revenue": 20})
    assert relopt.optimize(problem).recommend()["profit"] == every_design(problem, ["profit"])["profit"].max()
    study = relopt.optimize({"groups": {"pump": PUMP}})
    design = study.recommend()
    assert design.name == study.pick().name
    # A second pump avoids 788.4 hours a year for 5,000, and a third 78.84.
    assert design.attrs["reason"].startswith("Nothing prices downtime")
    assert "from 6.34 to 63.4 per hour" in design.attrs["reason"]


def test_no_qualifying_design_and_no_long_run():
    study = relopt.optimize({"groups": {"pump": PUMP}, "downtime_cost": 20})
    with pytest.raises(relopt.InfeasibleError, match="No design meets") as raised:
        study.recommend("availability >= 0.9999")
    assert raised.value.nearest["pump.units"] == 3
    unrepaired = {"units": {"min": 1, "max": 3}, "mtbf": 9000, "unit_cost": 5}
    plant = {"groups": {"pump": unrepaired}, "downtime_cost": 20, "objectives": {"reliability": "max", "cost": "min"}}
    assert "is never repaired" in relopt.optimize(plant).recommend().attrs["reason"]


def test_your_own_evaluator_is_not_called_again(tmp_path):
    calls = []

    def own(designs):
        calls.append(len(designs))
        return {"availability": 1 - 0.2 ** designs["pump.units"]}

    study = relopt.optimize(relopt.load({"groups": {"pump": PUMP}, "downtime_cost": 20}, own), out=tmp_path)
    for one in (study, relopt.open_study(tmp_path)):
        assert one.recommend()["total_cost"] == pytest.approx(15_000 + 20 * 8760 * 0.008)
    assert sum(calls) == 3


@pytest.mark.parametrize("mode", ["run", "pause"])
def test_the_price_range_is_where_the_design_stays_the_best(mode):
    for seed in range(4):
        source = random_choice_of_plants(seed, mode) | ({"outage_cost": 25, "discount_rate": 0.5} if seed % 2 else {})
        study = relopt.optimize(source)
        design, case = study.recommend(), relopt.plan(study).decision
        low, high = case["downtime_cost_low"], case["downtime_cost_high"]
        assert low <= source["downtime_cost"] <= high
        for price, holds in ((low * 0.99, False), (low * 1.01, True), (high * 0.99, True), (high * 1.01, False)):
            if 0 < price < math.inf:
                problem = relopt.load(source | {"downtime_cost": price})
                least = every_design(problem, ["total_cost"])["total_cost"].min()
                assert (problem.evaluate(design, "total_cost").iloc[0, 0] <= least * (1 + 1e-11)) == holds


def test_present_value_and_payback_by_hand_and_by_simulation():
    prices = {"horizon": "10 years", "discount_rate": "8%", "downtime_cost": 2, "outage_cost": 30, "installed": True}
    plant = {"groups": {"pump": PUMP | {"repair_cost": 50}}, **prices}
    plan = relopt.plan(relopt.optimize(plant))
    years, case = (1 - 1.08**-10) / math.log(1.08), plan.decision
    # A second pump: 788.4 hours, 8.76 - 1.752 outages and -8.76 repairs fewer each year.
    yearly = 2 * 788.4 + 30 * 7.008 - 50 * 8.76
    assert plan.changes["change"].tolist() == ["units 1 -> 2"]
    assert (case["extra_capital"], case["saving_per_year"]) == pytest.approx((5000, yearly))
    assert case["net_present_value"] == pytest.approx(years * yearly - 5000)
    assert case["payback_years"] == pytest.approx(5000 / yearly)
    assert yearly * (1 - 1.08 ** -case["discounted_payback_years"]) / math.log(1.08) == pytest.approx(5000)
    assert case["break_even_downtime_cost"] == pytest.approx(2 - case["net_present_value"] / years / 788.4)
    assert plan.changes["cost_per_hour_avoided"].item() == pytest.approx((5000 / years + 50 * 8.76) / 788.4)
    problem = relopt.load(plant | {"revenue": 5})
    exact, simulated = problem.evaluate({"pump.units": 2}), relopt.simulate(problem, {"pump.units": 2}, effort=0.3)
    for name in ("cost", "total_cost", "profit"):
        mean, low, high = simulated.loc[name]
        assert abs(exact[name].item() - mean) < high - low < 0.03 * abs(mean), name


def test_what_an_installed_plant_must_buy():
    vendors = {"a": {"unit_cost": 100}, "b": {"unit_cost": 100, "mtbf": 70}}
    groups = {
        "pump": {"units": {"now": 2, "min": 1, "max": 4}, "mtbf": 50, "mttr": 1, "choices": {"vendor": vendors}},
        "fan": {"units": 2, "mtbf": {"values": [60, 90]}, "mttr": 1, "unit_cost": "mtbf", "fixed_cost": "1000 - mtbf"},
        "mix": {"units": 3, "mttr": 1, "mix": {"x": {"mtbf": 9, "unit_cost": 7}, "y": {"mtbf": 8, "unit_cost": 5}}},
    }
    problem = relopt.load({"installed": True, "fixed_cost": {"now": 30, "values": [10, 45]}, "groups": groups})
    for design, capital in [
        ({}, 0),
        ({"pump.units": 1, "fixed_cost": 10}, 0),
        ({"pump.units": 4, "fixed_cost": 45}, 200 + 15),
        ({"pump.vendor": "b"}, 200),
        ({"fan.mtbf": 90}, 180),
        ({"mix.x": 1, "mix.y": 2}, 10),
    ]:
        assert problem.evaluate(design, "capital")["capital"].item() == capital, design


def test_an_uncertain_price_does_not_make_todays_units_be_bought_again():
    pump = PUMP | {"unit_cost": {"value": 5000, "low": 4000, "high": 7000}}
    problem = relopt.load({"installed": True, "downtime_cost": 20, "groups": {"pump": pump}})
    study = relopt.optimize(problem)
    assert study.uncertainty()["cost_high"].tolist() == pytest.approx([0, 7000, 14_000], rel=0.01)
    assert problem.sensitivity("cost", {"pump.units": 2}).loc["pump.unit_cost", "derivative"] == pytest.approx(1)
    assert relopt.plan(study).decision["chance_of_saving"] == pytest.approx(1, abs=0.001)


@pytest.mark.parametrize("seed", range(6))
def test_no_design_of_an_installed_plant_has_negative_capital(seed):
    source = random_choice_of_plants(seed, "run")
    for group in source["groups"].values():
        group["units"]["now"] = 2
    new, installed = (every_design(relopt.load(source | {"installed": flag}), ["capital"]) for flag in (False, True))
    assert installed["capital"].between(0, new["capital"]).all()
    assert relopt.load(source | {"installed": True}).evaluate(measures="capital").iloc[0, 0] == 0


@pytest.mark.parametrize("mode", ["run", "pause"])
def test_in_a_series_failing_more_often_never_raises_fault_coverage(mode):
    for seed in range(40):
        source = random_plant(seed, mode, most_units=4)
        problem = relopt.load(source)
        for name, group in source["groups"].items():
            for prefix, unit in {f"{name}.{key}": one for key, one in group.get("mix", {}).items()}.items() or [
                (name, group)
            ]:
                rates = pd.DataFrame({f"{prefix}.failure_rate": unit["failure_rate"] * np.logspace(-2, 2, 9)})
                assert np.diff(problem.evaluate(rates, "fault_coverage")["fault_coverage"]).max() < 1e-12, (
                    seed,
                    prefix,
                )


def test_names_that_became_built_in_stay_the_files_own():
    plant = {
        "parameters": {"outage_cost": {"values": [3, 4]}, "installed": 2},
        "groups": {"pump": PUMP},
        "measures": {"fault_coverage": "100 * availability", "lost": "outage_cost * installed"},
        "constraints": ["fault_coverage >= 95"],
        "downtime_cost": 1,
    }
    found = relopt.load(plant).evaluate({"outage_cost": 4}).iloc[0]
    assert found[["fault_coverage", "lost", "total_cost"]].tolist() == pytest.approx([90, 8, 5876])
    assert relopt.optimize(plant).recommend()["fault_coverage"] == pytest.approx(99)
    with pytest.raises(relopt.InputError, match="outage_cost is the name of a top-level field"):
        relopt.load(plant | {"outage_cost": 1})


def test_a_study_stored_before_discounting_was_corrected(tmp_path):
    folder = shutil.copytree(DATA / "study_format_1_discounted", tmp_path / "study")
    study, stored = relopt.open_study(folder), read_csv(folder / "front.csv")
    assert study.front["total_cost"].tolist() == stored["total_cost"].tolist()
    assert "stored values of total_cost are shown as they were" in study.notes[-1]
    study.save(tmp_path / "copy")
    assert relopt.open_study(tmp_path / "copy").notes == study.notes
    least = every_design(study.problem, ["total_cost"])["total_cost"].min()
    assert study.recommend()["total_cost"] == pytest.approx(least, rel=1e-12)
    assert study.notes[-1] in relopt.plan(study).notes
    with pytest.warns(UserWarning, match="computed anew"):
        relopt.optimize(study.problem, evaluations=45, out=folder, resume=True)
    longer = relopt.open_study(folder)
    fresh = study.problem.evaluate(longer.evaluations, "total_cost")["total_cost"]
    assert (len(fresh), longer.evaluations["total_cost"].tolist()) == (45, fresh.tolist())
    assert not any("stored" in note for note in longer.notes)


def test_an_optuna_storage_with_outdated_values_is_not_extended(tmp_path):
    import optuna

    problem, storage = relopt.open_study(DATA / "study_format_1_discounted").problem, optuna.storages.InMemoryStorage()
    relopt.optimize(problem, "random", 5, storage=storage, study_name="old")
    trials = optuna.load_study(study_name="old", storage=storage)
    trials.set_user_attr(
        "relopt", {key: value for key, value in trials.user_attrs["relopt"].items() if key != "revision"}
    )
    with pytest.raises(relopt.InputError, match="since corrected"):
        relopt.optimize(problem, "random", 9, storage=storage, study_name="old", resume=True)


def test_the_commands_recommend_unless_told_otherwise(tmp_path):
    folder, study = tmp_path / "study", relopt.optimize("urea_upgrade")
    assert study.recommend().attrs["reason"] in run("optimize", "urea_upgrade", "--out", folder).out
    assert "knee" in run("optimize", "urea_upgrade", "--out", folder, "--overwrite", "--knee").out.split()
    for flags, expected in (([], study.recommend()), (["--knee"], study.pick())):
        assert run("plan", folder, *flags, "--out", tmp_path / "plan.json").code == 0
        saved = json.loads((tmp_path / "plan.json").read_text())
        assert saved["design"]["recommended"] == expected[list(study.problem.decisions)].to_dict()
        assert (saved["decision"]["net_present_value"] > 4e6) == (not flags)
    assert run("plan", folder, "--knee", "--best", "cost").code == 2
    assert run("report", folder).code == 0
    page = (folder / "report.html").read_text("utf-8")
    assert page.index("What to do") < page.index("How sure") < page.index('id="front"') < page.index('id="total-cost"')
    assert "Best on availability and cost alone" in page


def test_the_chart_marks_the_designs_that_are_best_on_two_objectives():
    study = relopt.optimize("urea_upgrade")
    points = study.front[["availability", "cost"]].to_numpy() * [-1, 1]
    best = [not ((points <= own).all(axis=1) & (points < own).any(axis=1)).any() for own in points]
    line = next(line for line in relopt.plots.front(study).axes[0].lines if line.get_label().startswith("Best on"))
    assert line.get_xdata().tolist() == sorted(set(study.front["cost"][best]))
