"""Many independent replications of one plant, each moved on by one event at a step.

Arrays have a column for each replication. Every clock counts down the age or work left until its event, at a speed
that depends on the state: a generalised semi-Markov process (Glynn 1989).
"""

import numpy as np

from relopt.numerics.arrays import Array
from relopt.simulation.layout import Layout
from relopt.simulation.totals import Totals

NEVER = 1e200  # ends a replication in which nothing more can happen
_INSTANT = 1e-300  # a clock never reads zero, so that a stopped one is infinitely far from its event


class Replications:
    """All start with a new plant, and stand still once they reach `end`.

    A working unit has a place from 1 up, and the first places run. A unit that waits for a crew or has one has a
    place from -1 down, and the first places get the crews. A unit that nobody will repair has place 0.
    """

    def __init__(self, layout: Layout, size: int, random: np.random.Generator, end: float = NEVER) -> None:
        self.layout, self.random, self.mode = layout, random, layout.equipment.while_down
        self.left = np.full((layout.clocks, size), np.inf)
        self.left[layout.end] = end
        self.place: Array = np.zeros((layout.units, size), dtype=layout.whole)
        self.planned = np.zeros((layout.units, size), dtype=bool)  # its next or present job is a service
        self.working = np.zeros((len(layout.count), size), dtype=layout.whole)
        self.queued = np.zeros_like(self.working)
        self.covered = np.ones((len(layout.need), size), dtype=bool)
        self.up = np.ones(size, dtype=bool)
        self.ended = np.zeros(size, dtype=bool)
        self.outage_cause = np.zeros(size, dtype=int)  # the group that stopped the system
        self.renewal_cost = np.zeros(size)
        self.totals = Totals.empty(size)
        self._scratch = np.empty((2, *self.left.shape))  # reused: fresh arrays this large cost page faults
        self._make_new(np.arange(size))

    def __len__(self) -> int:
        return len(self.up)

    def keep(self, columns: Array) -> None:
        for name, values in vars(self).items():
            if isinstance(values, np.ndarray):
                setattr(self, name, values.take(columns, axis=-1))
        self.totals = self.totals[columns]

    def step(self) -> None:
        layout, totals, was_up = self.layout, self.totals, self.up
        clock = self._wait_for_event()
        self.ended = clock == layout.end
        failure = np.zeros(len(self), dtype=bool)

        columns = (clock < layout.units).nonzero()[0]
        self._move_units(clock[columns], columns, failure)
        columns = ((clock >= layout.units) & ~self.ended).nonzero()[0]
        if len(columns):
            self._handle_group_events(clock[columns], columns, failure)

        self.up = layout.system_up((layout.by_group(self.working) >= layout.need[:, None]) & self.covered)
        stopped = was_up & ~self.up
        columns = stopped.nonzero()[0]
        totals.outages[columns] += 1
        totals.harmful[columns] += failure[columns]
        totals.failures += (failure & was_up).view(np.uint8)
        if not self.mode.repairs_go_on:
            self.outage_cause[columns] = layout.group_of_clock[clock[columns]]
            if self.mode.renews and len(columns):
                self._start_renewal(clock[columns], columns, failure[columns])

    def _speeds(self) -> Array:
        layout = self.layout
        ageing = repairing = self.covered
        if not self.mode.failures_go_on:
            ageing = self.covered & self.up
        allowed = self.up | self.mode.repairs_go_on
        if not self.mode.repairs_go_on:
            if not self.mode.renews:
                allowed = self.up | (np.arange(len(layout.need))[:, None] == self.outage_cause)
            repairing = self.covered & allowed

        crews = np.minimum(self.queued, layout.crews[:, None]) * layout.by_type(repairing).view(np.int8)
        if layout.pool is not None:
            taken_first = crews.cumsum(axis=0, dtype=layout.whole) - crews
            crews = np.minimum(crews, np.maximum(layout.pool - taken_first, 0))
        runners = (layout.runners[:, None] * layout.by_type(ageing).view(np.int8))[layout.type_of_unit]

        speed: Array = self._scratch[0]
        speed[: layout.units] = ((self.place <= runners) & (self.place >= -crews[layout.type_of_unit])).view(np.uint8)
        if layout.warm:
            speed[: layout.units] += layout.idle * ((self.place > runners) & (runners > 0))
        if len(layout.shocked):
            speed[layout.shocks] = (ageing & (layout.by_group(self.working) > 0))[layout.shocked]
        if len(layout.recovering):
            speed[layout.recovery_clocks] = (allowed & ~self.covered)[layout.recovering]
        speed[layout.renewal :] = 1
        return speed

    def _wait_for_event(self) -> Array:
        """Let time pass until the first clock of each replication runs out, and say which that is."""
        layout, totals = self.layout, self.totals
        speed = self._speeds()
        if layout.warm:  # only speeds other than 0 and 1 can round a clock below zero
            np.abs(self.left, out=self.left)
        self.left += _INSTANT
        with np.errstate(divide="ignore", over="ignore"):
            waits = np.divide(self.left, speed, out=self._scratch[1])
        wait = waits.min(axis=0)
        # This is argmin, which numpy is slow at along a short axis.
        claims = (waits <= wait + layout.tie).view(np.uint8) * layout.precedence
        if layout.tie:  # a job that ends just as another unit goes out ends first, so no outage has zero length
            claims[: layout.units] += ((claims[: layout.units] > 0) & (self.place < 0)) * layout.precedence[0]
        claim = claims.max(axis=0).astype(int)
        speed *= wait
        self.left -= speed

        uptime = wait * self.up
        if force := layout.equipment.force:
            totals.discounted_downtime += np.exp(-force * totals.time) * -np.expm1(-force * (wait - uptime)) / force
        totals.uptime += uptime
        totals.downtime += wait - uptime
        if layout.bottlenecks:
            supply = layout.by_group(np.minimum(self.working, layout.runners[:, None]) * layout.capacity[:, None])
            totals.shortfall += uptime * np.maximum(1 - supply[layout.bottlenecks].min(axis=0), 0)
        return -claim % layout.clocks if layout.tie else layout.clocks - claim

    def _move_units(self, unit: Array, columns: Array, failure: Array) -> None:
        """Each of these units fails, falls due for service, or comes back."""
        layout, size = self.layout, len(self)
        cells, types = unit * size + columns, layout.type_of_unit[unit]
        place: Array = self.place.ravel()[cells]
        if layout.serviced:
            instant = self.planned.ravel()[cells] & (layout.service_duration[types] == 0)
            if instant.any():
                self.totals.spent[columns[instant]] += layout.service_cost[types[instant]]
                self._start_lives(cells[instant], types[instant])
                cells, types, columns, place = (values[~instant] for values in (cells, types, columns, place))

        # Those behind it in its line move up.
        line, vacated = np.zeros((2, size), dtype=self.place.dtype)
        line[columns], vacated[columns] = types.astype(layout.whole), place
        side: Array = np.sign(vacated)
        self.place -= side * ((layout.type_column == line) & (self.place * side > abs(vacated))).view(np.int8)

        out, back = (place > 0).nonzero()[0], (place < 0).nonzero()[0]
        self._take_out(cells[out], types[out], columns[out], place[out], failure)
        self._put_back(cells[back], types[back], columns[back])

    def _take_out(self, cells: Array, types: Array, columns: Array, place: Array, failure: Array) -> None:
        layout, lines = self.layout, types * len(self) + columns
        working, queued = self.working.ravel(), self.queued.ravel()
        work = layout.repairs.draw(types, self.random)
        failed: Array | bool = True
        if layout.serviced:
            failed = ~self.planned.ravel()[cells]
            work = np.where(failed, work, layout.service_duration[types])
        failure[columns] = failed
        working[lines] -= 1
        if layout.all_repaired:
            queued[lines] = length = queued[lines] + 1
            self.place.ravel()[cells] = -length
        else:
            joins = np.isfinite(work) & (layout.crews[types] > 0)
            queued[lines] += joins
            self.place.ravel()[cells] = -queued[lines] * joins
            work[~joins] = np.inf
        self.left.ravel()[cells] = work

        if len(layout.recovering):
            groups = layout.group_of_type[types]
            missed = (self.random.random(len(cells)) < layout.uncovered[groups]) & failed
            missed &= (place <= layout.runners[types]) & (working[lines] >= layout.need[groups])
            groups, columns = groups[missed], columns[missed]
            self.covered[groups, columns] = False
            self.left[layout.recovery_clock[groups], columns] = layout.recoveries.draw(groups, self.random)

    def _put_back(self, cells: Array, types: Array, columns: Array) -> None:
        layout, lines = self.layout, types * len(self) + columns
        if layout.equipment.dearest_job:
            cost = layout.repair_cost[types]
            if layout.serviced:
                cost = np.where(self.planned.ravel()[cells], layout.service_cost[types], cost)
            self.totals.spent[columns] += cost
        self.queued.ravel()[lines] -= 1
        self.working.ravel()[lines] = self.place.ravel()[cells] = self.working.ravel()[lines] + 1
        self._start_lives(cells, types)

    def _start_lives(self, cells: Array, types: Array) -> None:
        lives = self.layout.lives.draw(types, self.random)
        if self.layout.serviced:
            interval = self.layout.service_interval[types]
            self.planned.ravel()[cells] = lives > interval
            lives = np.minimum(lives, interval)
        self.left.ravel()[cells] = lives

    def _handle_group_events(self, clock: Array, columns: Array, failure: Array) -> None:
        layout = self.layout
        shock, renewed = clock < layout.shocks.stop, clock == layout.renewal
        if shock.any():
            failure[columns[shock]] = True
            self._fail_together(clock[shock], columns[shock])
        recovered = ~(shock | renewed)
        self.covered[layout.group_of_clock[clock[recovered]], columns[recovered]] = True
        if renewed.any():
            columns = columns[renewed]
            self.totals.spent[columns] += self.renewal_cost[columns]
            self._make_new(columns)

    def _fail_together(self, clock: Array, columns: Array) -> None:
        layout = self.layout
        groups = layout.group_of_clock[clock]
        types = layout.first_type[groups]  # the only one: a mix has no common cause
        unit, event = np.nonzero((layout.type_column == types) & (self.place[:, columns] > 0))
        cells, repaired = (unit, columns[event]), layout.repaired[types]
        self.place[cells] = -(self.queued[types, columns][event] + self.place[cells]) * repaired[event]
        self.planned[cells] = False
        self.left[cells] = np.where(repaired[event], layout.repairs.draw(types[event], self.random), np.inf)
        self.queued[types, columns] += self.working[types, columns] * repaired
        self.working[types, columns] = 0
        self.left[clock, columns] = self.random.exponential(layout.time_to_shock[groups])

    def _start_renewal(self, clock: Array, columns: Array, failed: Array) -> None:
        layout, groups = self.layout, self.outage_cause[columns]
        by_unit = clock < layout.units
        types = np.where(by_unit, layout.type_of_unit[clock * by_unit], layout.first_type[groups])
        restoration = layout.restorations.draw(groups, self.random)
        repair = np.where(self.covered[groups, columns], restoration, self.left[layout.recovery_clock[groups], columns])
        self.left[layout.renewal, columns] = np.where(failed, repair, layout.service_duration[types])
        self.renewal_cost[columns] = np.where(failed, layout.repair_cost[types], layout.service_cost[types])

    def _make_new(self, columns: Array) -> None:
        layout = self.layout
        cells = np.arange(layout.units)[:, None] * len(self) + columns
        self._start_lives(cells.ravel(), np.repeat(layout.type_of_unit, len(columns)))
        self.place[:, columns] = layout.first_place[:, None]
        self.working[:, columns] = layout.count[:, None]
        self.queued[:, columns] = 0
        self.covered[:, columns] = True
        self.left[layout.renewal, columns] = np.inf
        shocks = self.random.standard_exponential((len(layout.shocked), len(columns)))
        self.left[layout.shocks, columns] = shocks * layout.time_to_shock[layout.shocked, None]
