"""From designs to measures: works out what is needed, and sends each design down its cheapest exact route."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from relopt.errors import InputError, quote
from relopt.model import limits
from relopt.model.batch import Batch, Faults
from relopt.model.measures import DIMENSION
from relopt.model.plant import Plant
from relopt.model.resolve import resolve
from relopt.numerics.arrays import Array, Columns, alike_rows, shared, spread, take
from relopt.solvers import costs
from relopt.solvers.by_group import GroupByGroup
from relopt.solvers.closed_form import ClosedForm
from relopt.solvers.ctmc import WholeChain, gather
from relopt.solvers.rates import System, to_system
from relopt.solvers.renewal import constant_rates, is_plain
from relopt.solvers.solver import OWN_EVALUATOR, QUANTITIES, Evaluator, Method, Task
from relopt.solvers.soundness import as_seen_by, find_faults
from relopt.solvers.user_chain import UserChainSolver

ROUTES: tuple[Evaluator, ...] = (ClosedForm(), GroupByGroup(), UserChainSolver(), WholeChain())  # cheapest first
_CHUNK = 16_384  # designs whose arrays stay in the processor's cache


@dataclass
class Result:
    """Measures of a batch. A design that has no answer has NaN in all of them."""

    size: int
    values: Columns
    methods: dict[str, Method] = field(default_factory=dict)
    error: InputError | None = None  # why the first such design has none


def merge(size: int, parts: Iterable[tuple[Array | slice, Result]]) -> Result:
    merged = Result(size, {})
    for rows, part in parts:
        for name, column in part.values.items():
            if name not in merged.values:
                merged.values[name] = np.full(size, np.nan)
            merged.values[name][rows] = column
        for name, method in part.methods.items():
            merged.methods[name] = merged.methods.get(name, method) | method
        merged.error = merged.error or part.error
    return merged


@dataclass(frozen=True)
class Engine:
    plant: Plant
    routes: Sequence[Evaluator] = ROUTES
    state_limit: int = limits.STATES

    def evaluate(self, columns: Columns, size: int, names: Sequence[str], given: Columns | None = None) -> Result:
        """`given` holds measures that are already known, from a user's evaluator.

        Besides measures and inputs, `names` may hold "stops" and "blame", which add one column a group or type.
        """
        if not size:
            return Result(0, {name: np.empty(0) for name in names})
        pieces = (slice(start, min(start + _CHUNK, size)) for start in range(0, size, _CHUNK))
        return merge(size, ((rows, self._some(columns, given or {}, rows, names)) for rows in pieces))

    def _some(self, columns: Columns, given: Columns, rows: Array | slice, names: Sequence[str]) -> Result:
        size = rows.stop - rows.start if isinstance(rows, slice) else len(rows)
        columns, given = ({name: take(column, rows) for name, column in table.items()} for table in (columns, given))
        batch = resolve(self.plant, columns, size)
        faults = batch.faults
        if faults.rows is None:
            system = to_system(batch, self.state_limit)
            tasks = self.tasks(system, [name for name in self.plant.expand(names) if name not in given])
            for task, wanted in tasks.items():
                find_faults(as_seen_by(system, wanted), task, faults)
            if faults.rows is None:
                return self._measure(batch, system, tasks, given, names)
            # A design that has no need of a task must not fail with those that do.
            needs = [costs.priced_stops(system), *(system.overall[name] > 0 for name in ("downtime_cost", "revenue"))]
            if len(alike := alike_rows(needs, size)) > 1:
                return merge(size, ((some, self._some(columns, given, some, names)) for some in alike))
        empty = Result(size, {name: shared(np.nan) for name in names}, error=faults.error)
        sound = np.flatnonzero(~faults.rows)
        parts = [(sound, self._some(columns, given, sound, names))] if len(sound) else []
        return merge(size, [(slice(None), empty), *parts])

    def tasks(self, system: System, names: list[str]) -> dict[Task, set[str]]:
        wanted = {name for name in names if name in self.plant.built_in or name in ("stops", "blame")}
        if wanted & {"cost", "total_cost", "profit"} and costs.priced_stops(system).any():
            wanted.add("stops")
        if "total_cost" in wanted and system.overall["downtime_cost"].any():
            wanted.add("unavailability")
        if "profit" in wanted and system.overall["revenue"].any():
            wanted.add("uptime")
        return {task: found for task, names in QUANTITIES.items() if (found := wanted.intersection(names))}

    def _measure(
        self, batch: Batch, system: System, tasks: dict[Task, set[str]], given: Columns, names: Sequence[str]
    ) -> Result:
        found: Columns = {}
        methods: dict[str, Method] = {}
        for task, wanted in tasks.items():
            if wanted <= found.keys():
                continue
            values, method = self._solve(as_seen_by(system, wanted), task, wanted)
            # A chain gives the up time with the point availability, but a mixture of routes may not.
            fresh = {name: column for name, column in values.items() if name != "uptime" or not np.isnan(column).any()}
            found = fresh | found
            methods = dict.fromkeys([*fresh, *wanted], method) | methods
        sheet = _Sheet(batch, system, found | given, methods | dict.fromkeys(given, Method(frozenset([OWN_EVALUATOR]))))
        extras = [name for name in found if name.split(" ")[0] in {"stops", "blame"} & set(names)]
        listed = [name for name in names if name not in ("stops", "blame")] + extras
        values = {name: sheet.value(name) for name in listed}
        if sheet.faults.rows is not None:
            values = {name: np.where(sheet.faults.rows, np.nan, column) for name, column in values.items()}
        return Result(
            batch.size,
            values,
            {name: sheet.methods.get(name, Method()) for name in listed},
            sheet.faults.error,
        )

    def _solve(self, system: System, task: Task, wanted: set[str]) -> tuple[Columns, Method]:
        method = Method()
        solved: list[tuple[Array, Columns]] = []
        left = np.ones(system.size, dtype=bool)
        for evaluator in self.routes:
            rows = np.flatnonzero(left & evaluator.accepts(system, task, wanted))
            if len(rows):
                some = system.rows(rows)
                method |= Method(frozenset([evaluator.route]), doubts_of(evaluator, some, task))
                solved.append((rows, evaluator.solve(some, task, wanted)))
                left[rows] = False
            if not left.any():
                return solved[0][1] if len(solved) == 1 else gather(system.size, iter(solved)), method
        raise LookupError(f"no route gives the {task}")


def doubts_of(evaluator: Evaluator, system: System, task: Task) -> frozenset[str]:
    doubts = set()
    for index, group in enumerate(system.groups):
        if not all(map(is_plain, group.parts)):
            exact = counted = np.array([True])
            for part in group.parts:
                spells, stops = constant_rates(part)
                exact = exact & spells & stops
                if task == "long run" and part.units.service:
                    # Services are counted from a unit's own failures, but shocks and renewals reset its age too.
                    reset = (group.shock_rate > 0) | (system.plant.while_down == "renew")
                    counted = counted & ~(reset & (part.services_per_stop > 0) & (part.units.service.cost > 0))
            if not ((exact | evaluator.is_exact(system, task, index)) & counted).all():
                doubts.add(f"equivalent rates for {group.values.name}")
    return frozenset(doubts)


class _Sheet:
    """Derives money, resources and the file's own measures from what was solved."""

    def __init__(self, batch: Batch, system: System, found: Columns, methods: dict[str, Method]) -> None:
        self.batch, self.system, self.found, self.methods = batch, system, found, methods
        self.faults = Faults(batch.size)

    def value(self, name: str) -> Array:
        if name not in self.found:
            self.found[name], uses = self.derive(name)
            for used in uses:
                self.methods[name] = self.methods.get(name, Method()) | self.methods.get(used, Method())
        return self.found[name]

    def derive(self, name: str) -> tuple[Array, Sequence[str]]:
        plant, system = self.batch.plant, self.system
        if name in plant.formulas:
            formula = plant.formulas[name]
            value = formula(self.value)
            cause = f"the formula {quote(formula.text)} overflows, divides by zero or is undefined"
            place = plant.document.place("measures", name)
            self.faults.add(~np.isfinite(value), lambda _: place.error(cause, "Change it or the values it uses."))
            return value, formula.names
        if name in plant.resources:
            return costs.resource(system, name), ()
        if name in plant.built_in and DIMENSION[name] == "number":
            return self.money(name)
        if name in plant.readable:
            return spread(self.batch.inputs.get(name, shared(0)), self.batch.size), ()
        raise plant.place.error(f"nothing gives the measure {quote(name)}", "Return it from your evaluator.")

    def money(self, name: str) -> tuple[Array, Sequence[str]]:
        overall = self.system.overall
        if name == "capital":
            return costs.capital(self.system), ()
        if name == "cost":
            return self.value("capital") + costs.running_cost(self.system, self.found), ["capital", "stops"]
        if name == "total_cost":
            lost = overall["horizon"] * overall["downtime_cost"]
            value = self.value("cost") + (lost * self.found["unavailability"] if lost.any() else 0)
            return value, ["cost", "unavailability"] if lost.any() else ["cost"]
        earned = overall["revenue"] * self.found["uptime"] if overall["revenue"].any() else 0
        return earned - self.value("cost"), ["cost", "uptime"] if overall["revenue"].any() else ["cost"]
