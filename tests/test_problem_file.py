"""What the problem file means."""

import json
import math
from pathlib import Path

import jsonschema
import numpy as np
import pandas as pd
import pytest
import yaml

import relopt
from relopt.io.bundled import bundled_files
from relopt.model.schema import json_schema

PUMPS = """\
format: 1
name: Feed pumps
time_unit: day
horizon: 10 years
while_down: pause
downtime_cost: 40000
groups:
  compressor:
    mtbf: 200
    repair_rate: {now: 0.1, min: 0.05, max: 0.4}
    upkeep: 90 * (repair_rate / 0.1) ^ 1.5
  pumps:
    units: {now: 4, min: 2, max: 6}
    need: 2
    standby: cold
    failure_rate: 0.002
    mttr: 240 h
    coverage: {now: 0.95, values: [0.9, 0.95, 0.99]}
    recovery_rate: 6
    unit_cost: 85000
    fixed_cost: 400 / (1 - coverage)
    per_unit: {weight: 1.2}
objectives: {availability: max, cost: min, coverage: max}
constraints: ["weight <= 6"]
"""


def from_text(tmp_path, text, encoding="utf-8"):
    (tmp_path / "plant.yaml").write_bytes(text.encode(encoding))
    return relopt.load(tmp_path / "plant.yaml")


def value_of(raw, **top):
    problem = {"time_unit": "day", "parameters": {"x": raw, "lambda": 3}, "groups": {"g": {"mtbf": 1}}, **top}
    return relopt.load(problem).evaluate(measures=["x"])["x"].item()


def test_the_documented_example_by_hand(tmp_path):
    found = from_text(tmp_path, PUMPS).evaluate().iloc[0]
    ratio, missed = 0.004 / 0.1, 0.004 * 0.05 / 6
    down = 0.05 + (ratio**3 + missed * (1 + ratio)) / (1 + ratio + ratio**2)
    assert found["availability"] == pytest.approx(1 / (1 + down), rel=1e-14)
    assert found["cost"] == pytest.approx(4 * 85000 + 8000 + 3650 * 90)
    assert found["total_cost"] == pytest.approx(found["cost"] + 3650 * 40000 * down / (1 + down))
    assert found["weight"] == pytest.approx(4.8)


@pytest.mark.parametrize(
    ("raw", "expected"),
    [
        ("240 h", 10), ("2 / year", 2 / 365), ("3 per week", 3 / 7), ("1 month", 365 / 12), ("90 min", 1 / 16),
        ("99%", 0.99), ("1e-3", 0.001), ("0,95", 0.95), ("1,234.5", 1234.5), ("1.234,5", 1234.5), ("€ 85 000", 85000),
        ("2 ^ 3 ^ 2", 512), ("-2 ** 2", -4), ("2 ^ -1", 0.5), ("8 / 4 / 2", 1), ("1 - 2 - 3", -4), ("2 * lambda", 6),
        ("max(1, min(5, 4, 9))", 4), ("sqrt(exp(log(16)))", 4), ("gumbel_hougaard(1, 1, 1)", math.e),
        ("gumbel_hougaard(2, 2, 3)", math.exp(math.hypot(3, math.log(2)))), ("lambda * 730 / year", 6),
    ],
)  # fmt: skip
def test_quantities_and_formulas(raw, expected):
    assert value_of(raw) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    ("encoding", "change"),
    [
        ("utf-8-sig", str),
        ("utf-16", str),
        ("utf-16-be", str),
        ("utf-8", lambda text: text.replace("\n", "\r\n")),
        ("utf-8", lambda text: text.replace("mtbf", "MTBF").replace("cold", "Cold").replace("unit_cost", "Unit cost")),
        (
            "utf-8",
            lambda text: text.replace("    ", "\u00a0" * 4).replace("85000", "$85 000").replace("0.002", "0,002"),
        ),
        ("utf-8", lambda text: text.replace('"weight <= 6"', "“weight ≤ 6”").replace("1 - cov", "1 − cov")),
    ],
)
def test_files_as_people_save_them(tmp_path, encoding, change):
    text = PUMPS.replace("pumps:", "Pompes à eau:")
    clean, saved = from_text(tmp_path, text), from_text(tmp_path, change(text), encoding)
    pd.testing.assert_frame_equal(saved.evaluate(), clean.evaluate())
    assert (saved.decisions, saved.constraints) == (clean.decisions, clean.constraints)


def test_a_windows_code_page_is_read_with_a_note(tmp_path):
    with pytest.warns(UserWarning, match="Windows-1252"):
        assert "Pompes à eau.units" in from_text(tmp_path, PUMPS.replace("pumps:", "Pompes à eau:"), "cp1252").decisions


def test_anchors_merge_and_names_that_yaml_would_mangle(tmp_path):
    text = "groups:\n  no: &unit {mtbf: 9, mttr: 1}\n  101: {<<: *unit, mttr: 9}\nstructure: {parallel: [no, 101]}\n"
    assert from_text(tmp_path, text).evaluate()["unavailability"].item() == pytest.approx(0.05)


def test_decisions_and_today():
    group = {
        "units": {"min": 2, "max": 6, "step": 2},
        "standby": {"values": ["cold", 0.5, "hot"]},
        "crews": {"values": [1, "all"], "now": "all"},
        "mttr": {"min": "6 h", "max": "18 h", "step": "6 h"},
        "mtbf": "10 * n",
        "need": "n",
        "choices": {"vendor": {"b": {"unit_cost": 5}, "a": {}}},
    }
    problem = relopt.load({"parameters": {"n": {"min": 1, "max": 2}}, "groups": {"g": group}})
    today = {"n": 1, "g.units": 2, "g.standby": "cold", "g.crews": "all", "g.mttr": 6, "g.vendor": "b"}
    assert problem.today.iloc[0].to_dict() == today
    assert problem.decisions["g.mttr"] == "6, 12, 18"
    assert len(relopt.optimize(problem, "nsga2").evaluations) == 2 * 3 * 3 * 2 * 3 * 2


def test_any_input_can_be_set_and_the_index_is_kept(tmp_path):
    problem = from_text(tmp_path, PUMPS)
    designs = pd.DataFrame({"compressor.mttr": ["5 days", 10], "pumps.units": [4, 1]}, index=["fast", "short"])
    found = problem.evaluate(designs, ["cost"])
    assert found.loc["fast", "cost"] == pytest.approx(348_000 + 3650 * 90 * 2**1.5)
    assert np.isnan(found.loc["short", "cost"])
    assert "need (2) is above units (1)" in found.attrs["notes"][0]
    assert problem.evaluate(designs.iloc[:0], ["cost"]).shape == (0, 1)


def test_a_bundle_replaces_the_groups_own_value_even_when_that_is_a_decision():
    bundles = {"own": {}, "contract": {"mttr": 1, "failure_rate": 0.25}}
    group = {"mtbf": 1, "repair_rate": {"values": [0.5, 2]}, "choices": {"service": bundles}}
    designs = pd.DataFrame({"g.service": ["own", "contract"], "g.repair_rate": [2, 2]})
    found = relopt.load({"groups": {"g": group}}).evaluate(designs, ["availability"])
    assert found["availability"].tolist() == pytest.approx([2 / 3, 0.8])


def test_discounting_pool_and_profit():
    problem = {
        "time_unit": "year", "horizon": 10, "discount_rate": "5%", "upkeep": 7, "fixed_cost": 100, "revenue": 50,
        "crews": 2, "crew_cost": 1.5, "groups": {"g": {"mtbf": 1, "mttr": 0.25}},
        "measures": {"yearly": "margin / horizon", "margin": "profit + capital"},
    }  # fmt: skip
    found = relopt.load(problem).evaluate().iloc[0]
    times = (np.arange(100_000) + 0.5) / 10_000
    assert found["cost"] == pytest.approx(100 + 10 * (1.05**-times).sum() / 10_000)
    assert found["profit"] == pytest.approx(
        50 * ((0.8 + 0.2 * np.exp(-5 * times)) * 1.05**-times).sum() / 10_000 - found["cost"]
    )
    assert found["yearly"] == pytest.approx((found["profit"] + 100) / 10)


def drawn(states, *transitions, **top):
    listed = [dict(zip(("from", "to", "rate"), one, strict=True)) for one in transitions]
    return relopt.load({"states": states, "transitions": listed, "horizon": 5, **top})


def test_a_drawn_chain_equals_the_same_group():
    top = {"parameters": {"mu": {"now": 2, "min": 1, "max": 3}}, "upkeep": "4 * mu", "fixed_cost": 9}
    moves = [("both", "one", 0.2), ("one", "none", 0.1), ("one", "both", "mu"), ("none", "one", "mu")]
    chain = drawn({"both": "up", "one": "up", "none": "down"}, *moves, **top)
    group = relopt.load({"horizon": 5, "groups": {"g": {"units": 2, "mtbf": 10, "repair_rate": "mu"}}, **top})
    found = chain.evaluate()
    pd.testing.assert_frame_equal(found, group.evaluate()[found.columns], rtol=1e-12)
    assert relopt.optimize(chain, evaluations=200).front["mu"].agg(["min", "max"]).tolist() == [1, 3]


def test_a_drawn_chain_may_start_in_a_state_that_it_never_returns_to():
    chain = drawn({"new": "up", "ok": "up", "out": "down"}, ("new", "ok", 0.5), ("ok", "out", 1), ("out", "ok", 3))
    assert chain.evaluate()[["availability", "mttf"]].iloc[0].tolist() == pytest.approx([0.75, 3])
    assert chain.states()["probability"].tolist() == pytest.approx([0, 0.75, 0.25])


def test_dead_ends_have_a_reliability_but_no_long_run():
    chain = drawn({"ok": "up", "scrap": "down"}, ("ok", "scrap", 0.1))
    assert chain.evaluate(measures=["reliability", "mttf"]).iloc[0].tolist() == pytest.approx([math.exp(-0.5), 10])
    with pytest.raises(relopt.InputError, match='"scrap" is a dead end'):
        chain.evaluate(measures=["availability"])


def test_the_published_schema_is_current_and_fits_the_bundled_problems():
    schema = json.loads((Path(__file__).parents[1] / "docs/problem.schema.json").read_text())
    assert schema == json_schema()
    for text in [PUMPS, *(path.read_text() for path in bundled_files().values())]:
        jsonschema.validate(yaml.safe_load(text), schema)
    with pytest.raises(jsonschema.ValidationError, match="covrage"):
        jsonschema.validate({"groups": {"g": {"covrage": 1}}}, schema)


def test_a_mix_works_out_inherited_formulas_for_each_type():
    mix = {"x": {"mtbf": 100, "mttr": 2, "now": 1}, "y": {"mtbf": 300, "now": 1}}
    group = {"units": 2, "mttr": 50, "unit_cost": "2 * mtbf", "repair_cost": "unit_cost / 10", "mix": mix}
    assert relopt.load({"groups": {"g": group}}).evaluate()["capital"].item() == 800
    with pytest.raises(relopt.InputError, match="repair_rate differs between the types"):
        relopt.load({"groups": {"g": group | {"upkeep": "90 * repair_rate"}}})
    with pytest.raises(relopt.InputError, match="Give it a restore_rate"):
        relopt.load({"while_down": "renew", "groups": {"g": group}}).evaluate(measures="availability")


def test_a_bundle_without_servicing_has_the_interval_never_in_any_batch():
    group = {"mtbf": 9, "mttr": 1, "choices": {"care": {"none": {}, "some": {"preventive": {"interval": 5}}}}}
    problem = relopt.load({"groups": {"a": group}})
    for bundles, expected in ((["none"], [math.inf]), (["none", "some"], [math.inf, 5])):
        assert problem.evaluate({"a.care": bundles}, ["a.preventive.interval"]).iloc[:, 0].tolist() == expected
