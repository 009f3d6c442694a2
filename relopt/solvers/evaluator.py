"""From designs to measures. Everything above this package evaluates through here."""

from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, replace

import numpy as np

from relopt.errors import quote
from relopt.model import limits
from relopt.model.batch import Batch
from relopt.model.block_result import BlockResult, Detail, Task
from relopt.model.designs import by_column
from relopt.model.fields import Affects
from relopt.model.measures import MEASURES, MONEY
from relopt.model.method import Certainty, Method
from relopt.model.plant import Plant
from relopt.model.resolve import resolve
from relopt.model.support import refuse_undeclared
from relopt.numerics.arrays import ZERO, Array, Columns, alike_rows, ratio, shared, spread, take
from relopt.solvers import costs
from relopt.solvers.cache import OptionCache
from relopt.solvers.choice import SOLVERS, Assignment, Solution, assign, solve
from relopt.solvers.rates import System, to_system
from relopt.solvers.result import Result, merge
from relopt.solvers.solver import Solver
from relopt.solvers.user_function import UserFunction, evaluate_with

_CHUNK = 16_384  # designs whose arrays stay in the processor's cache
_PRICES = [price for measure in MEASURES.values() for price in measure.priced]
_NO_DETAIL = Detail(0)


@dataclass(frozen=True)
class Evaluator:
    plant: Plant
    function: UserFunction | None = None  # the user's own evaluator, whose measures come before the plant's
    solvers: Sequence[Solver] = SOLVERS
    state_limit: int = limits.STATES
    cache: OptionCache | None = None
    revised: tuple[str, ...] = ()  # see `resolve`

    def limited(self, states: int) -> "Evaluator":
        return replace(self, state_limit=states)

    def evaluate(self, columns: Columns, size: int, names: Sequence[str]) -> Result:
        if self.function:
            return evaluate_with(self.function, self.plant, self.from_plant, columns, size, names)
        return self.from_plant(columns, size, names)

    def of_designs(self, designs: Array, names: Sequence[str]) -> Result:
        """A row a design, and a column a decision."""
        return self.evaluate(by_column(self.plant, designs), len(designs), names)

    def strictly(self, columns: Columns, size: int, names: Sequence[str]) -> Result:
        """Raises if any design has no answer."""
        return self.evaluate(columns, size, names).checked()

    def examine(self, columns: Columns, names: Sequence[str], detail: Detail) -> Result:
        """One design's measures from the plant alone, with this much of its long run. Raises if it has no answer."""
        return self._some(columns, {}, slice(0, 1), names, detail).checked()

    def from_plant(self, columns: Columns, size: int, names: Sequence[str], given: Columns | None = None) -> Result:
        """`given` holds measures that are already known, from the user's function."""
        if not size:
            return Result(0, {name: np.empty(0) for name in names})
        pieces = (slice(start, min(start + _CHUNK, size)) for start in range(0, size, _CHUNK))
        return merge(size, [(rows, self._some(columns, given or {}, rows, names)) for rows in pieces])

    def assignments(
        self,
        batch: Batch,
        system: System,
        names: Sequence[str],
        given: Container[str] = (),
        detail: Detail = _NO_DETAIL,
    ) -> list[Assignment]:
        """What must be solved for these measures, and by whom. Designs that cannot be are added to the faults."""
        wanted = {name for name in names if name in self.plant.built_in and name not in given}
        if wanted.intersection(MONEY):
            refuse_undeclared(batch, costs.SUPPORTS, Affects.COSTS, "the cost model")
        if wanted.intersection(MONEY) - {"capital"} and "cost" not in given and costs.priced_stops(system).any():
            detail |= Detail.STOPS
        priced = {
            used for name in wanted for price, used in MEASURES[name].priced.items() if system.overall[price].any()
        }
        details = {Task.LONG_RUN: detail} if detail else {}
        for measure in (MEASURES[name] for name in wanted | priced if name not in given):
            if measure.task:
                details[measure.task] = details.get(measure.task, _NO_DETAIL) | measure.detail
        if "uptime" in priced and Task.UPTIME in details and system.overall["discount_rate"].any():
            details[Task.UPTIME] |= Detail.DISCOUNTED
        return [assign(batch, system, task, details[task], self.solvers) for task in Task if task in details]

    def _some(
        self, columns: Columns, given: Columns, rows: Array | slice, names: Sequence[str], detail: Detail = _NO_DETAIL
    ) -> Result:
        size = rows.stop - rows.start if isinstance(rows, slice) else len(rows)
        columns, given = ({name: take(column, rows) for name, column in table.items()} for table in (columns, given))
        batch = resolve(self.plant, columns, size, revised=self.revised)
        faults = batch.faults
        if faults.rows is None:
            system = to_system(batch, self.state_limit, self.cache)
            work = self.assignments(batch, system, self.plant.expand(names), given, detail)
            if faults.rows is None:
                measuring = _Measuring(batch, system, work, given)
                return replace(
                    measuring.result(names), long_run=measuring.solved.get(Task.LONG_RUN) if detail else None
                )
            # A design that has no need of a task must not fail with those that do.
            needs = [costs.priced_stops(system), *(system.overall[price] > 0 for price in _PRICES)]
            if len(alike := alike_rows(needs, size)) > 1:
                return merge(size, [(some, self._some(columns, given, some, names)) for some in alike])
        empty = Result(size, dict.fromkeys(names, shared(np.nan)), error=faults.error)
        sound = np.flatnonzero(~faults.rows)
        parts = [(sound, self._some(columns, given, sound, names))] if len(sound) else []
        return merge(size, [(slice(None), empty), *parts])


class _Measuring:
    """Solves what was assigned, and derives from it the built-in measures, resources and the file's own measures."""

    def __init__(self, batch: Batch, system: System, work: list[Assignment], given: Columns) -> None:
        self.batch, self.system, self.values = batch, system, dict(given)
        self.methods = dict.fromkeys(given, Method(Certainty.AS_COMPUTED, frozenset(["your evaluator"])))
        self.counts_stops = any(Detail.STOPS in one.detail for one in work)
        self.solved: dict[Task, Solution] = {}
        for one in work:
            # A chain gives the up time with the point availability.
            point = (
                self.solved.get(Task.POINT_AVAILABILITY)
                if one.task is Task.UPTIME and Detail.DISCOUNTED not in one.detail
                else None
            )
            self.solved[one.task] = point if point and not np.isnan(point.block.uptime).any() else solve(one)

    def result(self, names: Sequence[str]) -> Result:
        values, faults = {name: self.value(name) for name in names}, self.batch.faults
        if faults.rows is not None:
            values = {name: np.where(faults.rows, np.nan, column) for name, column in values.items()}
        methods = {name: self.methods[name] for name in names}
        return Result(self.batch.size, values, methods, faults.error)

    def value(self, name: str) -> Array:
        if name not in self.values:
            self.methods[name] = Method()
            self.values[name] = self.derive(name)
        return self.values[name]

    def derive(self, name: str) -> Array:
        plant = self.batch.plant

        def other(used: str) -> Array:
            value = self.value(used)
            self.methods[name] |= self.methods[used]
            return value

        if name in plant.formulas:
            value = plant.formulas[name](other)
            cause = f"the formula {quote(plant.formulas[name].text)} overflows, divides by zero or is undefined"
            place = plant.document.place("measures", name)
            self.batch.faults.add(~np.isfinite(value), lambda _: place.error(cause, "Change it or the values it uses."))
            return value
        if name in plant.resources:
            return costs.resource(self.system, name)
        if name in plant.built_in:
            measure = MEASURES[name]
            if measure.task and measure.formula:
                block, self.methods[name] = self.solved[measure.task]
                return measure.formula(block)
            return self.money(name, other)
        if name in plant.readable:
            return spread(self.batch.inputs.get(name, ZERO), self.batch.size)
        raise plant.place.error(f"nothing gives the measure {quote(name)}", "Return it from your evaluator.")

    def money(self, name: str, measure: Callable[[str], Array]) -> Array:
        system, overall, long_run = self.system, self.system.overall, BlockResult()
        paid_time = costs.paying_time(overall, system.plant.year)
        if name == "capital":
            return costs.capital(system)
        if name == "cost":
            if self.counts_stops:
                long_run, self.methods[name] = self.solved[Task.LONG_RUN]
            return measure("capital") + paid_time * costs.running_cost(system, long_run)
        if name == "total_cost":
            return measure("cost") + paid_time * costs.losses(overall, measure)
        earning = measure("uptime") if overall["revenue"].any() else ZERO
        if overall["revenue"].any() and overall["discount_rate"].any():
            # Up time from the user's evaluator is taken to be spread evenly.
            evenly = earning * ratio(paid_time, overall["horizon"])
            discounted = self.solved[Task.UPTIME].block.discounted_uptime if Task.UPTIME in self.solved else evenly
            earning = np.where(overall["discount_rate"] > 0, discounted, earning)
        return overall["revenue"] * earning - measure("cost")
