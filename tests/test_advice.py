"""Inputs whose advice was once wrong, and the guards against advice that only exploits the model."""

from pathlib import Path

import pandas as pd
import pytest
import yaml
from brute_force import downtime_by_group
from commands import run
from random_plants import MODES, random_plant

import relopt


def source(name, **changes):
    return yaml.safe_load((Path(__file__).parent / f"data/advice/{name}.yaml").read_text()) | changes


def notes_of(problem, design=None):
    return " ".join(relopt.plan(relopt.optimize(problem), design).notes)


def test_downtime_is_discounted_like_the_capital_that_avoids_it():
    study = relopt.optimize(source("discount"))
    assert study.recommend()["compressor.units"] == 1
    totals = study.problem.evaluate(study.front, "total_cost")["total_cost"]
    assert totals.tolist() == pytest.approx([6.28e6, 8.01e6], abs=5e3)


def test_discounting_does_not_turn_a_loss_into_a_profit():
    assert relopt.load(source("discount_profit")).evaluate()["profit"].item() == pytest.approx(-5.2e6, abs=2e4)


def test_a_unit_that_fails_more_often_earns_no_fault_coverage():
    study = relopt.optimize(source("coverage_junk"))
    assert "junk" in set(study.front["pumps.vendor"])
    assert "raise it by failing more often" in study.notes[-1]
    assert "coverage improves when" in " ".join(relopt.plan(study, {"pumps.vendor": "junk"}).notes)
    study = relopt.optimize(
        source("coverage_junk", objectives={"availability": "max", "cost": "min", "fault_coverage": "max"})
    )
    assert set(study.front["pumps.vendor"]) == {"good"}
    assert len(study.notes) == 1


def test_a_worse_input_that_improves_the_result_is_named_with_its_cause(tmp_path):
    assert "an uncovered failure renews it in 4 h, faster than a repair" in notes_of(source("renew_coverage"))
    page = relopt.report(relopt.optimize(source("renew_coverage")), tmp_path / "report.html").read_text("utf-8")
    assert page.index("an uncovered failure renews") < page.index('id="front"')
    assert "Beware" not in notes_of(source("renew_coverage", while_down="pause"))


def test_lost_output_that_has_no_price_is_pointed_out():
    assert "meets only 65.21% of demand" in notes_of(source("half_capacity"))
    assert "demand" not in notes_of(source("half_capacity", constraints=["throughput >= 0.99"]))


def test_servicing_a_unit_that_does_not_wear_is_noted_everywhere():
    problem = relopt.load(source("useless_service"))
    study = relopt.optimize(problem)
    for notes in (problem.evaluate().attrs["notes"], study.notes, relopt.plan(study).notes):
        assert any(note.startswith('Servicing does nothing for "sdv"') for note in notes)


def test_servicing_that_a_rule_demands_is_offered():
    study = relopt.optimize(source("statutory"))
    qualifying = study.problem.evaluate({"pump.units": [1, 1, 2, 2], "pump.preventive.interval": [4380, 8760] * 2})
    assert qualifying["availability"].notna().all()
    assert study.front["pump.units"].tolist() == [1, 2]
    forced = relopt.optimize(source("statutory", constraints=["pump.preventive.interval <= 5000"]))
    assert set(forced.front["pump.preventive.interval"]) == {4380}


def test_a_change_without_a_cost_and_a_refund_are_pointed_out():
    pump = {"units": {"now": 3, "min": 1, "max": 3}, "mtbf": 900, "mttr": {"values": [50, 20]}, "unit_cost": 9000}
    plant = {"downtime_cost": 100, "groups": {"pump": pump}}
    assert "names no cost for changing pump.mttr," in notes_of(plant)
    assert "count 9,000 of today's equipment as not bought" in notes_of(plant)
    assert notes_of(plant | {"installed": True, "groups": {"pump": pump | {"upkeep": "0.2 / mttr"}}}) == ""
    assert notes_of("urea_upgrade") == ""


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("structure", [{}, {"structure": {"paths": [["a", "c"], ["b", "c"]]}}], ids=["nested", "paths"])
def test_a_group_in_series_gets_its_own_downtime(mode, structure):
    hours = relopt.load(source("downtime_shares", while_down=mode, **structure)).downtime()["hours_per_year"]
    # Where failures stop during an outage, the 1% of the time that the pair is down spares it too.
    assert (86.7 if mode == "run" else 0.99 * 86.7) < hours["c"] < 87.6
    assert hours["a"] == pytest.approx(hours["b"], rel=1e-12)


@pytest.mark.parametrize("pool", [False, True], ids=["own crews", "pool"])
@pytest.mark.parametrize("mode", MODES)
def test_downtime_by_group_is_the_mean_over_all_orders_of_failure(mode, pool):
    for seed in range(10):
        plant = random_plant(seed, mode, network=seed > 1, pool=pool)
        found = relopt.load(plant).downtime()["hours_per_year"] / 8760
        assert found.to_dict() == pytest.approx(downtime_by_group(plant), rel=1e-8, abs=1e-14), seed


def test_best_works_out_the_direction_or_asks(tmp_path):
    measures = {"output": "1000 * availability", "stops": "outage_rate * year", "both": "availability * cost"}
    measures |= {"price": "cost / output", "spares": "pump.units - 1"}
    study = relopt.optimize(source("own_measures", measures=measures), out=tmp_path)
    picks = {"output": 3, "stops": 3, "price": 1, "spares": 1, "max both": 3, "min both": 1, "lowest output": 1}
    assert {best: study.pick(best=best)["pump.units"] for best in picks} == picks
    ran = run("plan", tmp_path, "--best", "both")
    assert ran.code == 2
    assert 'Write "max both" or "min both"' in ran.err


@pytest.mark.parametrize("name", ["stops", "blame", "downtime", "running", "chance", "downtime_hours_per_year"])
def test_any_name_works_as_a_measure_and_an_objective(name, tmp_path):
    problem = relopt.load(
        source("own_measures", measures={name: "outage_rate * year"}, objectives={name: "min", "cost": "min"})
    )
    expected = problem.evaluate(pd.DataFrame({"pump.units": [1, 3]}), "outage_rate")["outage_rate"] * 8760
    study = relopt.optimize(problem)
    plan = relopt.plan(study, study.pick(best=name))
    assert plan.totals.loc[name, ["today", "recommended"]].tolist() == pytest.approx(expected.tolist())
    assert plan.changes["benefit"].sum() == pytest.approx(expected[0] - expected[1])
    assert relopt.report(study, tmp_path / "report.html").exists()
