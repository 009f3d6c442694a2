"""Thirty problems whose measures come from listing every state."""

import json
from pathlib import Path

import pytest

import relopt

CASES = [json.loads(line) for line in (Path(__file__).parent / "data/reference_cases.jsonl").read_text().splitlines()]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["problem"]["while_down"])
def test_every_measure_matches(case):
    found = relopt.load(case["problem"]).evaluate()
    for name, expected in case["expected"].items():
        tolerance = {"abs": 1e-10, "rel": 0} if name == "reliability" else {"abs": 0, "rel": 1e-9}
        assert found[name].item() == pytest.approx(expected, **tolerance), name
        assert found.attrs["method"][name].startswith("exact")
