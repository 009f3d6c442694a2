"""The entry point: one design in, a table of estimates out."""

from numbers import Integral, Real

import numpy as np
import pandas as pd

from relopt.errors import Place, quote
from relopt.model.batch import Batch
from relopt.model.designs import Designs, one_design
from relopt.model.fields import Affects
from relopt.model.measures import BUILT_IN
from relopt.model.plant import Plant
from relopt.model.resolve import resolve
from relopt.model.support import AGEING, CONSTANT_RATES, CREW_POOL, FOUR_MODES, MISSION, PRICES, refuse_undeclared
from relopt.simulation.equipment import read_equipment
from relopt.simulation.findings import Findings
from relopt.simulation.layout import Layout
from relopt.simulation.long_run import PERCENTILES, find_long_run
from relopt.simulation.money import read_money
from relopt.simulation.over_time import find_mttf, find_reliability, find_to_horizon

SUPPORTS = CONSTANT_RATES | AGEING | MISSION | CREW_POOL | PRICES | FOUR_MODES
_MOST_UNITS = 20_000
_LEAST_EFFORT, _MOST_EFFORT = 0.01, 100


def simulate_design(plant: Plant, design: Designs, seed: int, effort: float) -> pd.DataFrame:
    """The work of `relopt.simulate`."""
    if isinstance(seed, bool) or not isinstance(seed, Integral) or seed < 0:
        raise Place(field="seed").error(f"{quote(seed)} is not a seed", "Give a whole number of zero or more.")
    if not isinstance(effort, Real) or not _LEAST_EFFORT <= effort <= _MOST_EFFORT:
        fix = f"Give a number from {_LEAST_EFFORT} to {_MOST_EFFORT}; the default is 1."
        raise Place(field="effort").error(f"{quote(effort)} is out of range", fix)
    found = _run(_resolve(plant, design), int(seed), float(effort))
    names = [name for name in (*BUILT_IN, *PERCENTILES) if name in found.estimates]
    frame = pd.DataFrame([found.estimates[name] for name in names], index=pd.Index(names, name="measure"), dtype=float)
    frame.attrs.update(
        method={name: found.methods[name] for name in names},
        notes=found.notes,
        outages=found.outages or 0,
        simulated_time=found.simulated_time,
    )
    return frame


def _resolve(plant: Plant, design: Designs) -> Batch:
    if plant.open_names:
        cause = "a problem with your own evaluator cannot be simulated"
        raise plant.place.error(cause, "Load it without the evaluator to simulate its groups.")
    if not plant.groups:
        cause = "only a plant made of groups can be simulated, not a drawn chain"
        raise plant.document.place("states").error(cause, "Use evaluate, which solves a drawn chain exactly.")
    batch = resolve(plant, one_design(plant, design), 1)
    refuse_undeclared(batch, SUPPORTS, Affects.BEHAVIOUR | Affects.COSTS, "the simulator")
    batch.faults.raise_first()
    units = int(sum(group.units.item() for group in batch.groups))
    if units > _MOST_UNITS:
        cause = f"the design has {units:,} units, and simulation is limited to {_MOST_UNITS:,}"
        raise plant.document.place("groups").error(cause, "Use evaluate, or simulate a part of the plant.")
    return batch


def _run(batch: Batch, seed: int, effort: float) -> Findings:
    layout, money, found = Layout(read_equipment(batch)), read_money(batch), Findings()
    horizon = batch.overall["horizon"].item()
    for_long_run, for_horizon, for_mttf = np.random.default_rng(seed).spawn(3)
    if any(group.mission for group in batch.groups):
        find_reliability(layout, horizon, effort, for_horizon, found)
        found.notes.append("A group given by its reliability has no time scale, so only reliability is given.")
        return found
    find_long_run(layout, money, batch.plant.year, effort, for_long_run, found)
    find_to_horizon(layout, horizon, effort, for_horizon, found)
    find_mttf(layout, effort, for_mttf, found)
    if "cost" in found.estimates:
        cost = found.estimates["cost"]
        uptime = found.estimates.get("discounted_uptime", found.estimates["uptime"])
        profit = uptime.scaled(money.revenue).minus(cost) if money.revenue else cost.scaled(-1)
        found.add("from uptime and cost", profit=profit)
    return found
