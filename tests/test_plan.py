"""The plan's numbers, against `evaluate` and against formulas worked by hand."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

import relopt
from relopt.planning.check import judge

MODES = ["run", "repair", "pause", "renew"]


def plant(**more):
    pumps = {"units": {"now": 1, "min": 1, "max": 3}, "failure_rate": 0.01, "unit_cost": 1000, "repair_cost": 70}
    pumps |= {"repair_rate": {"now": 0.5, "values": [0.25, 0.5, 1]}, "upkeep": "2 * repair_rate", "restore_rate": 2}
    pumps |= {"coverage": 0.9, "recovery_rate": 5}
    fans = {"units": {"now": 2, "min": 1, "max": 3}, "mtbf": 50, "mttr": 3, "unit_cost": 400, "repair_cost": 20}
    fans |= {"standby": "cold", "crew_cost": 0.5, "fixed_cost": 90}
    overall = {"time_unit": "day", "horizon": "8 years", "fixed_cost": 5000, "upkeep": 3, "downtime_cost": 100}
    return overall | {"groups": {"pumps": pumps, "fans": fans}} | more


DESIGN = {"pumps.units": 3, "pumps.repair_rate": 1, "fans.units": 3}


def plan_of(problem, design=None):
    return relopt.plan(relopt.optimize(problem, evaluations=200), design)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(
    "more",
    [{}, {"discount_rate": 0.07, "crews": 1, "crew_cost": 4}, {"structure": {"parallel": ["pumps", "fans"]}}],
    ids=["plain", "discount and pool", "network"],
)
def test_groups_totals_and_changes_agree_with_evaluate(mode, more):
    problem = relopt.load(plant(while_down=mode, **more))
    plan = plan_of(problem, DESIGN)
    expected = {"today": problem.evaluate().iloc[0], "recommended": problem.evaluate(DESIGN).iloc[0]}
    for side, values in expected.items():
        for name in ("availability", "capital", "cost", "total_cost"):
            assert plan.totals.loc[name, side] == pytest.approx(values[name], rel=1e-12)
        for name in ("capital", "cost"):
            assert plan.groups[f"{name}_{side}"].sum() == pytest.approx(values[name], rel=1e-12)
        hours = plan.groups[f"downtime_hours_per_year_{side}"].sum()
        assert hours == pytest.approx(8760 * values["unavailability"], rel=1e-12)
        years = (1 - 1.07**-8) / math.log(1.07) if "discount_rate" in more else 8
        running = plan.totals.loc["running_cost_per_year", side]
        assert values["capital"] + years * running == pytest.approx(values["cost"], rel=1e-12)
    whole = expected["recommended"] - expected["today"]
    assert plan.changes["extra_cost"].sum() == pytest.approx(whole["cost"], rel=1e-10)
    assert plan.changes["extra_capital"].sum() == pytest.approx(whole["capital"], rel=1e-10)
    assert plan.changes["hours_avoided_per_year"].sum() == pytest.approx(-8760 * whole["unavailability"], rel=1e-10)
    running = plan.totals.loc["running_cost_per_year", "change"]
    assert plan.changes["extra_running_cost_per_year"].sum() == pytest.approx(running, rel=1e-10)


def test_one_unit_by_hand():
    unit = {"mtbf": 990, "mttr": {"now": 20, "values": [10, 20]}, "repair_cost": 50, "upkeep": "0.1 / mttr"}
    row = plan_of({"groups": {"fan": unit}}, {"fan.mttr": 10}).groups.loc["fan"]
    assert (row["repair_hours_today"], row["repair_hours_recommended"]) == pytest.approx((20, 10))
    assert row["repairs_per_year_recommended"] == pytest.approx(8.76)
    assert row["crew_hours_per_year_recommended"] == pytest.approx(87.6)
    assert row["downtime_hours_per_year_recommended"] == pytest.approx(87.6)
    assert row["running_cost_per_year_recommended"] == pytest.approx(8.76 * 50 + 87.6)


def test_crew_hours_under_renew_are_the_time_that_a_crew_is_busy():
    pair = {"units": 2, "failure_rate": 0.1, "repair_rate": 0.5, "restore_rate": 2, "coverage": 0.8, "recovery_rate": 7}
    plan = plan_of({"while_down": "renew", "groups": {"pair": pair}})
    # Time in each state for a unit of time with both working, from the balance equations.
    one_failed = 0.2 * 0.8 / (0.5 + 0.1)
    busy = one_failed + one_failed * 0.1 / 2 + 0.2 * 0.2 / 7
    assert plan.totals.loc["crew_hours_per_year", "recommended"] == pytest.approx(8760 * busy / (1 + busy), rel=1e-12)


def singles(**prices):
    unit = {"units": {"now": 2, "min": 1, "max": 3}, "mtbf": 100, "mttr": 2}
    return {"groups": {name: unit | {"unit_cost": price} for name, price in prices.items()}}


def test_savings_come_first_and_then_the_best_value():
    plan = plan_of(singles(dear=900, cheap=10, spare=500), {"dear.units": 3, "cheap.units": 3, "spare.units": 1})
    assert list(plan.changes["group"]) == ["spare", "cheap", "dear"]
    assert list(plan.changes["extra_cost"]) == [-500, 10, 900]
    assert list(plan.changes["change"]) == ["units 2 -> 1", "units 2 -> 3", "units 2 -> 3"]


def test_a_slower_repair_goes_with_the_spare_that_allows_it():
    changes = plan_of(plant(), {"pumps.units": 3, "pumps.repair_rate": 0.25}).changes
    assert [set(text.split("; ")) for text in changes["change"]] == [{"units 1 -> 3", "repair time 48 h -> 96 h"}]


def test_no_step_leaves_a_design_that_cannot_be_built():
    bank = {"units": "size", "need": {"now": 1, "min": 1, "max": 3}, "mtbf": 100, "mttr": 2, "unit_cost": 5}
    bank["upkeep"] = "1 / need"
    problem = {"parameters": {"size": {"now": 1, "min": 1, "max": 5}}, "groups": {"bank": bank}}
    changes = plan_of(problem, {"size": 5, "bank.need": 3}).changes
    assert list(changes["change"]) == ["size 1 -> 5", "need 1 -> 3"]
    assert changes["cost_after"].notna().all()


def test_a_design_that_does_not_pay_for_itself_is_said_not_to():
    problem = singles(fan=1e6) | {"downtime_cost": 1}
    assert "does not pay for itself" in str(plan_of(problem, {"fan.units": 3}))
    assert "does not pay" not in str(plan_of(problem, {"fan.units": 1}))


def serviced(shape, interval):
    life = {"distribution": "weibull", "shape": shape, "scale": 1000}
    service = {"interval": interval, "duration": 2, "cost": 100}
    return {"groups": {"gear": {"life": life, "mttr": 40, "repair_cost": 3000, "preventive": service}}}


def test_servicing_workload_matches_renewal_reward():
    plan = plan_of(serviced(3, {"now": "never", "min": 100, "max": 2000}), {"gear.preventive.interval": 400})
    survives = math.exp(-(0.4**3))
    cycle = quad(lambda age: math.exp(-((age / 1000) ** 3)), 0, 400)[0] + 2 * survives + 40 * (1 - survives)
    row = plan.services.iloc[0]
    assert (row["policy"], row["interval_hours"], row["interval_hours_today"]) == ("service", 400, math.inf)
    assert row["services_per_year"] == pytest.approx(8760 * survives / cycle, rel=1e-9)
    assert row["cost_per_year"] == pytest.approx(100 * 8760 * survives / cycle, rel=1e-9)
    totals = plan.totals["recommended"]
    assert totals["repairs_per_year"] == pytest.approx(8760 * (1 - survives) / cycle, rel=1e-9)
    assert totals["crew_hours_per_year"] == pytest.approx(8760 * (40 - 38 * survives) / cycle, rel=1e-9)


@pytest.mark.parametrize("interval", [{"now": 300, "min": 100, "max": 2000}, 300], ids=["decision", "fixed"])
def test_servicing_a_constant_hazard_is_run_to_failure(interval):
    plan = plan_of(serviced(1, interval))
    assert list(plan.services["policy"]) == ["run to failure"]
    assert "run to failure" in str(plan)
    assert any("still include a service" in note for note in plan.notes) == (interval == 300)


def test_uncertain_inputs_give_a_band_and_a_chance():
    fan = {"units": {"min": 1, "max": 3}, "mtbf": {"value": 200, "low": 100, "high": 400}, "mttr": 10, "unit_cost": 1}
    study = relopt.optimize({"groups": {"fan": fan}})
    plan = relopt.plan(study, study.pick("availability >= 0.9", "cost", chance=0.9))
    band = plan.totals.loc["availability", ["low", "high"]].tolist()
    assert band == pytest.approx([100 / 110, 400 / 410], rel=1e-3)  # 1,024 draws place a quantile this well
    assert any("chance of meeting" in note for note in plan.notes)


def test_a_requirement_on_an_input_leaves_the_pick_usable():
    study = relopt.optimize(plant())
    plan = relopt.plan(study, study.pick("pumps.mttr <= 1", "cost"))
    assert plan.groups.loc["pumps", "repair_hours_recommended"] == 24


@pytest.mark.parametrize(
    ("design", "message"),
    [({"pumps.unit": 2}, "Did you mean"), ({"fans.mtbf": 9}, "not a decision"), ({"pumps.units": 0}, "is above units")],
)
def test_a_bad_design_is_refused(design, message):
    with pytest.raises(relopt.InputError, match=message):
        plan_of(plant(), design)


def test_tiny_unavailability_keeps_its_digits():
    fan = {"units": {"now": 4, "min": 4, "max": 5}, "crews": "all", "mtbf": 9999, "mttr": 1, "unit_cost": 1}
    plan = plan_of({"groups": {"fan": fan}}, {"fan.units": 5})
    assert plan.totals.loc["availability", "change"] == pytest.approx(1e-16 - 1e-20, rel=1e-9, abs=0)
    assert plan.changes["benefit"].sum() == pytest.approx(1e-16 - 1e-20, rel=1e-9, abs=0)
    assert "1 - 1e-20" in str(plan)


def test_simulation_agrees_with_a_sound_plan():
    plan = plan_of(plant(while_down="pause"), DESIGN)
    check = plan.check(seed=1)
    assert set(check.loc[["downtime_hours_per_year", "cost"], "verdict"]) <= {"agrees", "within chance"}
    assert "The simulation agrees" in str(plan)


def test_a_disagreement_is_shown_plainly(monkeypatch):
    ends = {"unavailability": [0.5, 0.49, 0.51], "outage_rate": [np.nan, 0, 1]}
    simulated = pd.DataFrame.from_dict(ends, orient="index", columns=["mean", "low", "high"])
    monkeypatch.setattr("relopt.planning.check.simulate_design", lambda *_, **__: simulated)
    plan = plan_of(plant(), DESIGN)
    assert list(plan.check()["verdict"]) == ["DISAGREES", "too few outages"]
    assert "The simulation DISAGREES with the plan on: downtime" in str(plan)


@pytest.mark.parametrize(
    ("value", "estimate", "verdict"),
    [
        (10.9, (10, 9, 11), "agrees"),
        (11.3, (10, 9, 11), "within chance"),
        (12.5, (10, 9, 11), "DISAGREES"),
        (0.1, (math.nan, 0, 2), "too few outages"),
        (9.0, (math.nan, 0, 2), "DISAGREES"),
        (1e9, (math.nan, 50, math.inf), "too few outages"),
        (1.0, (math.nan, math.nan, math.nan), "too few outages"),
    ],
)
def test_verdicts_allow_for_chance(value, estimate, verdict):
    assert judge(value, *estimate, reach=1.8) == verdict
