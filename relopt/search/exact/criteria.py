"""Each group's options, with the tallies that add up over the groups of a system.

    loss      -log availability under `run`; down time per up time under `pause`
    risk      -log reliability
    lapse     -log point availability
    hazard    outages per up time
    events    failure events per up time, of which `tripping` stop the group
    standing  cost that does not depend on the rest of the system
    bill      under `pause`, the repair cost if the system were always up; it is paid times the availability

Capital, resources and a group's inputs are tallies under their own names.
"""

from dataclasses import dataclass, replace

import numpy as np

from relopt.errors import InputError
from relopt.model import limits
from relopt.model.resolve import resolve
from relopt.model.structure import in_series
from relopt.numerics.arrays import Array, Columns, ratio, shared, spread
from relopt.search.space import DecisionSet, Space
from relopt.solvers import costs
from relopt.solvers.by_group import GroupByGroup
from relopt.solvers.closed_form import ClosedForm
from relopt.solvers.engine import doubts_of
from relopt.solvers.rates import System, to_system
from relopt.solvers.renewal import summarise
from relopt.solvers.solver import Task
from relopt.solvers.soundness import as_seen_by, find_faults

LONG_RUN_TALLIES = frozenset(("loss", "hazard", "events", "tripping"))


@dataclass(frozen=True)
class Options:
    block: DecisionSet
    values: Array  # a row an option, a column a decision of the block
    tallies: Array  # a row an option, a column a tally
    error: InputError | None  # why the first option that was left out has no answer
    doubts: frozenset[str] = frozenset()  # why some tallies are approximate

    def rows(self, rows: Array) -> "Options":
        return replace(self, values=self.values[rows], tallies=self.tallies[rows])


def tally(space: Space, block: DecisionSet, common: Columns, names: list[str], billed: bool) -> Options:
    """`common` holds the decisions that all groups share. Without `billed`, costs leave out repairs."""
    assert block.group
    parameters = space.plant.parameters
    parameters = replace(parameters, order=tuple(name for name in parameters.order if name in block.parameters))
    plant = replace(space.plant, groups=(block.group,), structure=in_series(1), parameters=parameters)
    values, error = space.options(block), None
    tasks: list[Task] = [task for name, task in _TASKS.items() if name in names]
    while len(values):
        own = {space.decisions[gene].column: column for gene, column in zip(block.genes, values.T, strict=True)}
        batch = resolve(plant, common | own, len(values))
        if batch.faults.rows is None:
            system = to_system(batch, limits.STATES)
            long_run = bool(LONG_RUN_TALLIES.intersection(names)) or (billed and bool(costs.priced_stops(system).any()))
            billing = as_seen_by(system, LONG_RUN_TALLIES.intersection(names) or {"stops"})
            for task in tasks:
                find_faults(system, task, batch.faults)
            if long_run:
                find_faults(billing, "long run", batch.faults)
        if batch.faults.rows is None:
            found = _additive(system, names, batch.inputs) | _over_time(system, tasks)
            doubts = frozenset().union(*(doubts_of(GroupByGroup(), system, task) for task in tasks))
            if long_run:
                found |= _long_run(billing, found["standing"], billed)
                doubts |= doubts_of(ClosedForm(), billing, "long run")
            table = np.array([spread(found.get(name, shared(0)), len(values)) for name in names])
            # Capped so that sums stay finite for a group that is certain to fail.
            return Options(block, values, np.minimum(table.reshape(len(names), len(values)).T, 1e200), error, doubts)
        values, error = values[~batch.faults.rows], error or batch.faults.error
    return Options(block, values, np.empty((0, len(names))), error)


_TASKS: dict[str, Task] = {"risk": "reliability", "lapse": "point_availability"}


def _minus_log(good: Array, bad: Array) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.minimum(np.where(bad < 0.5, -np.log1p(-bad), -np.log(good)), 800)


def _additive(system: System, names: list[str], inputs: Columns) -> Columns:
    group = system.groups[0].values
    capital = costs.group_capital(group)
    running = costs.paying_time(system.overall, system.plant.year) * costs.group_standing_cost(group)
    found = {name: inputs[name] for name in names if name.startswith(f"{group.name}.") and name in inputs}
    found |= {f"per_unit {name}": costs.group_resource(group, name) for name in system.plant.resources}
    return found | {"capital": capital, "standing": capital + running}


def _over_time(system: System, tasks: list[Task]) -> Columns:
    route = GroupByGroup()
    return {
        name: _minus_log(*route.solve(system, task, set()).values()) for name, task in _TASKS.items() if task in tasks
    }


def _long_run(system: System, standing: Array, billed: bool) -> Columns:
    paused = system.plant.while_down != "run"
    group = system.groups[0]
    summary = summarise(group, paused, True, system.size)
    bill = sum(costs.stop_price(part) * stops for part, stops in zip(group.parts, summary.stops, strict=True))
    bill = bill * costs.paying_time(system.overall, system.plant.year) * billed
    return {
        "loss": ratio(summary.down, summary.up) if paused else _minus_log(summary.up, summary.down),
        "hazard": summary.hazard,
        "events": summary.handled + summary.tripping,
        "tripping": summary.tripping,
        "standing": standing if paused else standing + bill,
        "bill": ratio(bill, summary.up) if paused else shared(0),
    }
