"""Bad input gets one message with the file, the place, the cause and the fix."""

import copy
import re
import subprocess
import sys

import pytest
import yaml
from commands import run
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from test_problem_file import PUMPS

import relopt
from relopt.io.bundled import bundled_files

# old text, new text, what the message must hold
MISTAKES = [
    ("    coverage:", "    covrage:", r'line 18, groups.pumps.covrage: unknown field.*Did you mean "coverage"'),
    ("need: 2", "need: 2\n    need: 3", r"line 15, groups.pumps.need: .*repeated \(first on line 14\)"),
    ("need: 2", "need: 2\n    Need: 3", "repeated"),
    ("0.002", "-0.002", "line 16, groups.pumps.failure_rate: -0.002 is negative"),
    ("0.002", ".nan", "failure_rate: .*NaN"),
    ("0.002", "NaN", "failure_rate: .*NaN"),
    ("0.002", "", "failure_rate: the value is missing"),
    ("0.002", "500 h", "failure_rate: .* is a time"),
    ("240 h", "240 furlongs", 'mttr: .*unexpected "furlongs"'),
    ("{now: 0.95, values: [0.9, 0.95, 0.99]}", "95", "coverage: .*write 0.95 or 95%"),
    ("[0.9, 0.95, 0.99]", "[0,9, 0,95]", "comma splits a number"),
    ("{weight: 1.2}", "{weight: 1,2}", "comma splits a number"),
    ("85000", "€85.000", "unit_cost: .*thousands or decimals"),
    ("0.002\n    mttr: 240 h", "0,002\n    mttr: 1.200 h", "line 17, groups.pumps.mttr: .*thousands or decimals"),
    ("85000", "85,000", "unit_cost: .*thousands or decimals"),
    ("mtbf: 200", "mtbf: 200\n    failure_rate: 1", "compressor.mtbf: both failure_rate and mtbf"),
    ("{now: 4, min: 2, max: 6}", "1", r"groups.pumps.need: need \(2\) is above units \(1\)"),
    ("{now: 4, min: 2, max: 6}", "1000000000", "units: .*above the limit of 10,000"),
    ("{now: 4, min: 2, max: 6}", "2.5", "units: .*whole number"),
    ("min: 2, max: 6", "min: 6, max: 2", "min .* is above max"),
    ("(1 - coverage)", "(1 - covrage)", 'fixed_cost: unknown name "covrage". Did you mean "coverage"'),
    ("mtbf: 200", "mtbf: 1 / failure_rate", "mtbf: formulas form a cycle"),
    ("400 / (1 - coverage)", "exp(1000 * coverage)", "fixed_cost: .*overflows"),
    ("400 / (1 - coverage)", "9 ^ 9 ^ 9 ^ 9", "fixed_cost: .*overflows"),
    ("400 / (1 - coverage)", "__import__('os')", "fixed_cost: "),
    ("400 / (1 - coverage)", "!!python/name:os.system x", "tag .* is not allowed"),
    ("format: 1", "format: 2\nnew_field: 1", "format: format 2 is newer.*Upgrade"),
    ("standby: cold", "standby: cool", "standby: .*cold"),
    ("while_down: pause", "while_down: stop", "while_down: .*run, repair, pause or renew"),
    ("{availability: max", "{availabilty: max", 'objectives.availabilty: .*Did you mean "availability"'),
    ("weight <= 6", "availability >= 97", "constraints.0: .*0.97"),
    ("weight <= 6", "weight", "constraints.0: .*not a comparison"),
    ("    mttr: 240 h\n", "", '"pumps" is never repaired.*repair_rate or mttr'),
    ("    need: 2", "\tneed: 2", "line 14: .*not tabs"),
    ("format: 1", "structure: {parallel: [pumps, compresor]}", 'unknown group "compresor"'),
    ("format: 1", "structure: {series: [pumps]}", '"compressor" is not in the structure'),
    ("format: 1", "parameters: {cost: 3}", "already the name of a built-in measure"),
]


@pytest.mark.parametrize(("old", "new", "message"), MISTAKES, ids=[new[:30] for _, new, _ in MISTAKES])
def test_mistakes(tmp_path, old, new, message):
    path = tmp_path / "plant.yaml"
    path.write_text(PUMPS.replace(old, new))
    for words in (["evaluate", path], ["optimize", path, "--out", tmp_path / "study"]):
        code, out, err = run(*words)
        assert (code, out) == (2, "")
        assert err.splitlines()[-1].startswith(f"relopt: {path}")
        assert re.search(message, err)
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["evaluate", "urea_syntesis"], 'Did you mean "urea_synthesis"'),
        (["evaluate", "missing.yaml"], "no such file"),
        (["evaluate", "urea_synthesis", "--set", "feed_pumps.unit=3"], 'Did you mean "feed_pumps.units"'),
        (["evaluate", "urea_synthesis", "--set", "feed_pumps.units=1"], "is above units"),
        (["evaluate", "urea_synthesis", "--set", "availability=1"], "has no input"),
        (["evaluate", "urea_synthesis", "--set", "feed_pumps.units"], "NAME=VALUE"),
        (["evaluate", "fyffe", "--measures", "availability"], "mission reliability"),
        (["optimize", "urea_synthesis", "--method", "nsga"], "Did you mean"),
        (["optimize", "urea_synthesis", "--evaluations", "0"], "whole number"),
        (["optimize", "urea_synthesis", "--seed", "-1"], "whole number"),
    ],
)
def test_bad_arguments(words, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code, _, err = run(*words)
    assert code == 2
    assert message in err


def test_an_unknown_state_is_named():
    with pytest.raises(relopt.InputError, match=r'transitions.0.to: unknown state "faild". Did you mean "failed"'):
        relopt.load(
            {"states": {"ok": "up", "failed": "down"}, "transitions": [{"from": "ok", "to": "faild", "rate": 1}]}
        )


UNIT = "{mtbf: 9, mttr: 1}"
PAST_LIMITS = {
    "2 MB": "#" * 3_000_000,
    "40 levels": "a: " + "[" * 500_000,
    "200,000 values": "a0: &a0 [x, x, x, x, x]\n"
    + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}x]\n" for n in range(12)),
    "10,000 characters": f"groups: {{g: {{mtbf: {'1+' * 50_000}1}}}}",
    "nested deeper": f"groups: {{g: {{mtbf: {'(' * 3000}1{')' * 3000}}}}}",
    "limit of 50": f"groups: {{g: {UNIT}}}\nparameters:\n  p0: 1\n"
    + "".join(f"  p{n + 1}: p{n}\n" for n in range(3000)),
    "limit of 1,000": "groups:\n" + "".join(f"  g{n}: {UNIT}\n" for n in range(1001)),
    "limit of 10,000": "groups: {g: {mtbf: 9, units: {min: 1, max: 1e12}}}",
    "100,000 values": "groups: {g: {mtbf: {min: 1, max: 2, step: 1e-12}}}",
    "1,000 ways": "groups:\n g:\n  mtbf: 1\n  choices:\n"
    + "".join(f"   c{n}: {{a: {{}}, b: {{}}}}\n" for n in range(40)),
    "20,000 that can be simulated": "crews: 1\ngroups:\n"
    + "".join(f"  g{n}: {{units: 9000, mtbf: 9, mttr: 1}}\n" for n in range(3)),
    "drawn chain": "states:\n" + "".join(f"  s{n}: up\n" for n in range(2001)),
}


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap is Linux's")
def test_input_past_each_limit_is_refused_under_a_memory_cap(tmp_path):
    paths = [tmp_path / f"{number}.yaml" for number in range(len(PAST_LIMITS))]
    for path, text in zip(paths, PAST_LIMITS.values(), strict=True):
        path.write_text(text)
    script = (
        "import os; os.environ['OPENBLAS_NUM_THREADS'] = '1'\n"  # each thread reserves address space
        "import resource, sys; resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))\n"
        "from relopt.cli.main import main\n"
        "print(*(main(['evaluate', path]) for path in sys.argv[1:]))"
    )
    ran = subprocess.run([sys.executable, "-c", script, *paths], capture_output=True, text=True, timeout=300)
    assert ran.stdout.split() == ["2"] * len(paths), ran.stderr
    for line, expected in zip(ran.stderr.splitlines(), PAST_LIMITS, strict=True):
        assert expected in line


def result_or_our_error(source):
    try:
        problem = relopt.load(source)
        table = problem.evaluate()
    except relopt.InputError as error:
        assert str(error)
        return
    assert not table.isna().any(axis=None)
    for name in {"availability", "unavailability", "reliability", "coverage", "throughput"} & set(table):
        assert 0 <= table[name].item() <= 1 + 1e-12
    try:
        assert len(relopt.optimize(problem, "nsga2", 30).front)
    except (relopt.InputError, relopt.InfeasibleError) as error:
        assert str(error)


SEEDED = settings(
    max_examples=400, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
LIFE = {"distribution": "weibull", "shape": 2, "scale": 90}
SOURCES = [
    yaml.safe_load(PUMPS),
    yaml.safe_load(bundled_files()["human_robot_line"].read_text()),
    yaml.safe_load(bundled_files()["rrap_bridge"].read_text()),
    {
        "states": {"a": "up", "b": "down"},
        "transitions": [{"from": "a", "to": "b", "rate": 1}, {"from": "b", "to": "a", "rate": 2}],
    },
    {
        "crews": 2,
        "measures": {"m": "cost / 2"},
        "groups": {
            "a": {
                "units": 2,
                "life": LIFE,
                "mttr": 3,
                "preventive": {"interval": {"min": 9, "max": 99}, "duration": 1},
            },
            "b": {"units": {"min": 1, "max": 2}, "mttr": 1, "mix": {"x": {"mtbf": 5}, "y": {"mtbf": 8, "now": 1}}},
            "c": {
                "mtbf": {"value": 9, "low": 8, "high": 11},
                "choices": {"v": {"p": {"mttr": 1}, "q": {"repair_rate": 2}}},
            },
        },
    },
    {
        "groups": {
            "a": {
                "units": 2,
                "standby": "cold",
                "life": LIFE,
                "repair_time": {"distribution": "gamma", "mean": 2, "cv": 1.5},
            }
        }
    },
]
ODD_VALUES = [
    None, True, 0, 1, 2, 3, -1, 0.5, 1e-99, 1e99, 1e308, float("nan"), float("inf"), "", " ", "all", "hot", "never",
    "x", "units", "1/0", "5 h", "3/year", "50%", "renew", "repair", "down", "fixed", [], {}, [1], [[]],
    {"min": 0, "max": 1}, {"values": [0, 1]}, {"values": ["x", 1]}, {"min": 1}, {"a": {}}, LIFE, {"interval": 5},
]  # fmt: skip
KEYS = [
    "units",
    "need",
    "crews",
    "standby",
    "coverage",
    "common_cause",
    "mttr",
    "life",
    "preventive",
    "mix",
    "capacity",
]
KEYS += ["while_down", "horizon", "structure", "reliability", "recovery_rate", "discount_rate", "repair_cost", "now"]


def slots(node):
    if isinstance(node, dict | list):
        for key in list(node) if isinstance(node, dict) else range(len(node)):
            yield node, key
            yield from slots(node[key])


@SEEDED
@given(st.randoms(use_true_random=True))
def test_mutated_problems(random):
    source = yaml.safe_load(yaml.safe_dump(random.choice(SOURCES), sort_keys=False))
    for _ in range(random.choice([1, 1, 2])):
        node, key = random.choice(list(slots(source)) or [({0: 0}, 0)])
        action = random.random()
        if action < 0.15:
            del node[key]
        else:
            node[random.choice(KEYS) if isinstance(node, dict) and action < 0.5 else key] = copy.deepcopy(
                random.choice(ODD_VALUES)
            )
    result_or_our_error(source)


@SEEDED
@given(st.integers(0, len(PUMPS)), st.integers(0, 6), st.text("{}[]:,-&*!|>#'\"%@ \n\t0123456789.e²é?<", max_size=4))
def test_mutated_text(tmp_path, at, cut, inserted):
    (tmp_path / "plant.yaml").write_text(PUMPS[:at] + inserted + PUMPS[at + cut :], encoding="utf-8")
    result_or_our_error(tmp_path / "plant.yaml")


PIECES = [
    "units",
    "mtbf",
    "cost",
    "year",
    "0",
    "2",
    "1e308",
    "0.5",
    "+",
    "-",
    "*",
    "/",
    "^",
    "(",
    ")",
    ",",
    "log(",
    "min(",
    "`",
    "<=",
]


@SEEDED
@given(
    st.lists(st.sampled_from(PIECES), max_size=7).map(" ".join),
    st.sampled_from(["mttr", "need", "measures", "constraints"]),
)
def test_mutated_formulas(formula, where):
    group = {"units": {"min": 1, "max": 3}, "mtbf": 9, "mttr": 1}
    extra = (
        {"measures": {"m": formula}, "objectives": {"m": "min"}}
        if where == "measures"
        else {"constraints": [f"{formula} <= 5"]}
    )
    result_or_our_error(
        {"groups": {"g": group | {where: formula}}} if where in ("mttr", "need") else {"groups": {"g": group}, **extra}
    )
