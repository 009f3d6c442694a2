"""What users get for a plant that must be simulated: errors, repeatability, and advice that allows for them."""

import json
import math
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import read_csv, run
from scipy import stats

import relopt
from relopt.solvers import samples

LIFE = {"distribution": "weibull", "shape": 2.5, "scale": 1000}
PUMPS = {"units": {"min": 1, "max": 3}, "standby": 0.3, "life": LIFE, "mttr": 60, "unit_cost": 9000, "repair_cost": 900}
VALVE = {"units": {"min": 1, "max": 2}, "mtbf": 9000, "mttr": 8, "unit_cost": 700}


def plant(interval="never", defer=True, **changes):
    service = {"interval": interval, "duration": 12, "cost": 100, "defer": defer}
    return {
        "horizon": 2e4,
        "downtime_cost": 300,
        "groups": {"pumps": PUMPS | {"preventive": service} | changes, "valve": VALVE},
    }


def forget():
    samples.simulated_group.cache_clear()
    samples.simulated_plant.cache_clear()


@pytest.mark.parametrize("top", [{}, {"crews": 1}], ids=["by group", "whole plant"])
def test_a_design_gets_one_number_alone_or_in_a_batch_and_a_batch_the_largest_error(top):
    problem, designs = (
        relopt.load(plant(500) | top),
        pd.DataFrame({"pumps.units": [3, 1, 2, 2], "valve.units": [1, 1, 2, 1]}),
    )
    together = problem.evaluate(designs, ["availability", "unavailability", "capital", "mtbf"], tolerance=0.2)
    forget()
    alone = [problem.evaluate(designs[row : row + 1], "unavailability", tolerance=0.2) for row in (3, 2, 1, 0)]
    assert pd.concat(alone[::-1])["unavailability"].tolist() == together["unavailability"].tolist()
    errors = together.attrs["error"]
    assert (
        errors["unavailability"] == errors["availability"] == max(one.attrs["error"]["unavailability"] for one in alone)
    )
    assert errors["capital"] == 0 < errors["mtbf"] < 0.2
    assert together.attrs["method"]["mtbf"].startswith("simulated: ")


def test_a_smaller_tolerance_gives_a_smaller_error():
    problem = relopt.load(plant())
    for tolerance in (0.05, 0.01):
        found = problem.evaluate({"pumps.units": 3}, "unavailability", tolerance=tolerance)
        assert 0 < found.attrs["error"]["unavailability"] <= tolerance
        assert "notes" not in found.attrs


def test_groups_that_back_each_other_up_meet_the_tolerance_together():
    group = PUMPS | {"units": 2}
    problem = relopt.load({"groups": dict.fromkeys("abc", group), "structure": {"parallel": ["a", "b", "c"]}})
    assert 0.01 < problem.evaluate(measures="unavailability").attrs["error"]["unavailability"] <= 0.05


def test_a_tolerance_out_of_reach_is_said_to_be():
    fixed = {"distribution": "fixed", "mean": 1000}
    rarely = {"distribution": "lognormal", "mean": 10, "cv": 0.5}
    found = relopt.load(
        {"groups": {"g": {"units": 2, "standby": 0.01, "life": fixed, "repair_time": rarely}}}
    ).evaluate(measures="outage_rate", tolerance=0.3)
    assert found.attrs["error"]["outage_rate"] > 0.3
    assert "tolerance of 30% was not met" in found.attrs["notes"][0]


@pytest.mark.parametrize("tolerance", [0, 5, math.nan, "5%", True])
def test_a_tolerance_that_is_no_small_share_is_refused(tolerance):
    for call in (relopt.load(plant()).evaluate, lambda **options: relopt.optimize(plant(), **options)):
        with pytest.raises(relopt.InputError, match=r"from 0\.001 to 0\.5"):
            call(tolerance=tolerance)


def test_a_spare_that_wears_out_helps():
    """It fails first only if both units fail by the horizon."""
    pair = {"units": 2, "life": {"distribution": "weibull", "shape": 4, "scale": 1000}, "mttr": 100}
    found = relopt.load({"horizon": 300, "groups": {"pump": pair}}).evaluate(measures="unreliability")
    both_fail = stats.weibull_min(4, scale=1000).cdf(300) ** 2
    assert both_fail / 2 < found["unreliability"].item() < both_fail


def test_servicing_units_that_hardly_wear_saves_nothing():
    life = {"distribution": "weibull", "shape": 1.1, "scale": 4000}
    service = {"interval": {"values": [250, 1000, 4000]}, "duration": 4, "cost": 2500}
    pumps = {
        "units": 2,
        "standby": "cold",
        "crews": 2,
        "life": life,
        "mttr": 120,
        "repair_cost": 8000,
        "preventive": service,
    }
    study = relopt.optimize({"horizon": "10 years", "downtime_cost": 20_000, "groups": {"pumps": pumps}})
    totals = study.problem.evaluate({"pumps.preventive.interval": [4000, "never"]}, "total_cost")["total_cost"]
    assert totals[0] == pytest.approx(totals[1], rel=0.06)
    assert study.recommend()["pumps.preventive.interval"] >= 4000


def test_a_deferred_service_waits_for_a_spare_and_a_crew():
    """Units that never fail are out 10 in every 100 running hours; with both due at once, one must wait."""
    service = {"interval": 100, "duration": 10, "cost": 1, "defer": True}
    pair = {
        "units": 2,
        "crews": "all",
        "life": {"distribution": "fixed", "mean": 1e6},
        "mttr": 1,
        "preventive": service,
    }
    problem = relopt.load({"horizon": 1100, "groups": {"g": pair}})
    found = problem.evaluate(measures=["unavailability", "reliability", "cost"], tolerance=0.3)
    assert found.iloc[0].tolist() == pytest.approx([0, 1, 20], rel=0.01)
    assert problem.evaluate({"g.preventive.defer": False}, "reliability").iloc[0, 0] == 0


def test_the_other_views_of_a_design_state_their_errors():
    problem, design = relopt.load(plant(500)), {"pumps.units": 2}
    down = problem.evaluate(design, "unavailability").iloc[0, 0]
    states, shares = problem.states(design), problem.downtime(design)
    assert states.probability[~states.up].sum() == pytest.approx(down, rel=0.08)
    assert list(states) == ["pumps.failed", "valve.failed", "up", "probability"]
    assert shares.hours_per_year.sum() == pytest.approx(8760 * down)
    assert 0 < states.attrs["error"]["probability"] < 0.2
    assert 0 < shares.attrs["error"]["share"] < 0.05
    assert 0 < problem.ramd(design).attrs["error"]["group_mtbf"] < 0.05
    assert 0 < problem.curves([500, 2000], design).attrs["error"]["reliability"] < 0.05


def test_sensitivity_sees_through_the_noise():
    """With a life that is all but exponential, the chain gives the truth."""
    pair = {"units": 2, "mttr": 10}
    exact = relopt.load({"groups": {"g": pair | {"mtbf": 1000}}}).sensitivity("unavailability")
    found = relopt.load({"groups": {"g": pair | {"life": LIFE | {"shape": 1 + 1e-9}}}}).sensitivity("unavailability")
    error = found.attrs["error"]["elasticity"]
    assert error < 0.2
    for name, twin in (("g.mttr", "g.mttr"), ("g.life.scale", "g.mtbf")):
        assert found.elasticity[name] == pytest.approx(exact.elasticity[twin], rel=error)


def test_the_merged_front_of_a_wearing_plant_is_that_of_all_its_designs(tmp_path):
    problem = relopt.load(plant({"values": [300, 600]}))
    study = relopt.optimize(problem, tolerance=0.1, out=tmp_path)
    listed = relopt.optimize(problem, "random", tolerance=0.1)
    assert "merged" in study.notes[0]
    assert not study.exact
    assert study.front.equals(listed.front)
    again = relopt.open_study(tmp_path)
    assert again.front.attrs == study.front.attrs
    assert 0 < again.front.attrs["error"]["availability"] <= 0.1
    assert again.problem.evaluate(again.front, "availability")["availability"].equals(study.front["availability"])
    with pytest.raises(relopt.InputError, match=r"has tolerance 0\.1, not 0\.2"):
        relopt.optimize(problem, tolerance=0.2, out=tmp_path, resume=True)


def test_a_recommendation_is_confirmed_or_said_to_be_a_tie():
    clear = relopt.optimize(plant()).recommend()
    assert clear.attrs["proved"]
    assert "beyond the error" in clear.attrs["reason"]
    problem = plant({"now": 401, "values": [399, 400, 401]}, units=2)
    del problem["groups"]["valve"]
    study = relopt.optimize(problem)
    close = study.recommend()
    assert close["pumps.preventive.interval"] == 401  # today's
    assert not close.attrs["proved"]
    assert "cannot be told apart" in " ".join(str(relopt.plan(study)).split())


def test_a_constraint_that_is_met_only_within_the_error_is_pointed_out():
    problem = plant(units=2) | {"groups": {"pumps": PUMPS | {"units": {"min": 2, "max": 3}}}}
    down = relopt.load(problem).evaluate(measures="unavailability").iloc[0, 0]
    study = relopt.optimize(problem | {"constraints": [f"unavailability <= {1.0001 * down:.12f}"]})
    assert any("by less than the error" in note for note in relopt.plan(study, {"pumps.units": 2}).notes)
    assert not any("by less than the error" in note for note in relopt.plan(study, {"pumps.units": 3}).notes)


@pytest.mark.parametrize(
    ("defer", "units", "said"), [(False, 2, "preventive.defer: true"), (False, 1, "no spare"), (True, 2, "")]
)
def test_a_plan_says_when_services_that_do_not_wait_cause_the_downtime(defer, units, said):
    study = relopt.optimize(plant(200, defer, units=units, standby="hot"), tolerance=0.1)
    notes = [note for note in relopt.plan(study, {"valve.units": 2}).notes if note.startswith("Services of")]
    assert [said in note for note in notes] == [True] * bool(said)


def test_commands_plan_and_report_show_the_error(tmp_path):
    path, folder = tmp_path / "plant.yaml", tmp_path / "study"
    path.write_text(json.dumps(plant({"values": [400]}, units={"min": 2, "max": 3})))
    shown = run("evaluate", path, "--measures", "availability,capital", "--tolerance", "0.2").out.splitlines()
    assert "% of unavailability" in shown[2]
    assert "±" not in shown[3]
    assert "availability ±" in run("optimize", path, "--out", folder, "--tolerance", "0.2").out
    planned = run("plan", folder, "--simulate", "--out", tmp_path / "plan.json")
    assert planned.code == 0
    saved = json.loads((tmp_path / "plan.json").read_text())
    errors = {row["measure"]: row["error"] for row in saved["totals"]}
    assert errors["capital"] == 0 < errors["services_per_year"] < errors["downtime_hours_per_year"] < 0.2
    assert "DISAGREES" not in saved["check"]["summary"]
    assert "simulated ±" in run("plan", folder).out
    assert run("report", folder).code == 0
    assert "simulated ±" in (folder / "report.html").read_text("utf-8")


def test_a_study_stored_with_equivalent_rates_opens_and_is_not_built_on(tmp_path):
    folder = shutil.copytree(Path(__file__).parent / "data/study_format_1_ageing", tmp_path / "study")
    study, stored = relopt.open_study(folder), read_csv(folder / "front.csv")
    assert study.front["availability"].tolist() == stored["availability"].tolist()
    assert math.isinf(study.front.attrs["error"]["availability"])
    assert "approximated by constant rates" in study.notes[-1]
    fresh = relopt.optimize(study.problem).recommend()
    assert study.recommend().to_dict() == fresh.to_dict()
    with pytest.warns(UserWarning, match="computed anew"):
        extended = relopt.optimize(study.problem, out=folder, resume=True)
    assert extended.front.attrs["method"]["availability"].startswith("simulated")
    assert np.array_equal(
        extended.evaluations["availability"],
        study.problem.evaluate(extended.evaluations, "availability")["availability"],
    )


def test_a_plant_with_constant_rates_never_loads_the_compiler():
    code = "import sys, relopt; relopt.plan(relopt.optimize('urea_upgrade')); sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_plant_without_a_long_run_gets_the_measures_that_it_has():
    found = relopt.load({"groups": {"pump": {"mtbf": 1000}}}).evaluate()
    assert found["mttf"].item() == pytest.approx(1000)
    assert "availability" not in found
    assert "never repaired" in found.attrs["notes"][0]


def test_simulated_states_are_named_and_weighed_as_the_chains_are():
    trio = {"units": 3, "mttr": 300, "coverage": 0.7, "recovery_rate": 0.01}
    exact, found = (
        relopt.load({"groups": {"g": trio | life}}).states().set_index("g.failed")["probability"].to_dict()
        for life in ({"mtbf": 1000}, {"life": LIFE | {"shape": 1 + 1e-9}})
    )
    assert found == pytest.approx(exact, rel=0.05)


def test_a_simulated_group_stops_failing_while_the_plant_pauses():
    """Two of three are needed, so under `run` the last unit could fail during the outage and lengthen it."""
    trio = {"units": 3, "need": 2, "mttr": 400}
    exact, found = (
        relopt.load({"while_down": "pause", "groups": {"g": trio | life, "h": VALVE}}).evaluate(measures="mdt")
        for life in ({"mtbf": 1000}, {"life": LIFE | {"shape": 1 + 1e-9}})
    )
    assert found.attrs["method"]["mdt"] == "simulated: one group at a time"
    assert found["mdt"].item() == pytest.approx(exact["mdt"].item(), rel=0.05)
