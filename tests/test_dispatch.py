"""Who gets the crews of a pool."""

import json
from pathlib import Path

import pytest
from random_plants import MODES, barely_ageing, random_plant

import relopt

# Their values come from listing every state.
CASES = [json.loads(line) for line in (Path(__file__).parent / "data/urgent_dispatch.jsonl").read_text().splitlines()]
SPARED = {"units": 2, "mtbf": 300, "mttr": 60}
SINGLE = {"mtbf": 2000, "mttr": 4}


def downtime(problem):
    return relopt.load(problem).evaluate(measures="unavailability").iloc[0, 0]


@pytest.mark.parametrize("case", CASES)
def test_urgent_dispatch_matches_a_listing_of_every_state(case):
    assert downtime(case["problem"]) == pytest.approx(case["expected"]["unavailability"], rel=1e-7)


@pytest.mark.parametrize("seed", range(12))
def test_the_simulator_dispatches_as_the_chain_does(seed):
    plant = random_plant(seed, MODES[seed % 4], network=seed % 3 == 0) | {"crews": 1 + seed // 8, "dispatch": "urgent"}
    names = ["unavailability", "cost", "mttf"]
    exact, found = (relopt.load(one).evaluate(measures=names, tolerance=0.02) for one in (plant, barely_ageing(plant)))
    for name in names:
        assert found[name].item() == pytest.approx(exact[name].item(), rel=2 * found.attrs["error"][name] + 1e-7), name


def test_a_group_without_a_spare_comes_first_wherever_it_is_written():
    """Only while the other group has no spare left either does the order of the file decide."""
    spared = SPARED | {"units": 6}
    first, last = (
        {"crews": 1, "groups": groups} for groups in ({"a": SINGLE, "b": spared}, {"b": spared, "a": SINGLE})
    )
    shares = [relopt.load(one).downtime().hours_per_year["a"] for one in (first, last | {"dispatch": "urgent"}, last)]
    assert shares[0] <= shares[1] < 4 * shares[0] < shares[2] / 4


def test_a_plan_says_that_the_order_of_the_file_matters():
    problem = {"crews": 1, "groups": {"pair": SPARED, "single": SINGLE}}
    (note,) = (note for note in relopt.plan(relopt.optimize(problem)).notes if "order of the file" in note)
    assert f"to {8760 * downtime(problem | {'dispatch': 'urgent'}):,.0f} hours a year" in note
    for other in ({"dispatch": "urgent"}, {"crews": 2}):
        assert not any("order of the file" in note for note in relopt.plan(relopt.optimize(problem | other)).notes)


@pytest.mark.parametrize(
    ("fields", "message"), [({"dispatch": "urgent"}, "no pool"), ({"crews": 1, "dispatch": "urgnt"}, "urgent")]
)
def test_a_dispatch_that_cannot_count_is_refused(fields, message):
    with pytest.raises(relopt.InputError, match=message):
        relopt.load({"groups": {"pair": SPARED}, **fields})
