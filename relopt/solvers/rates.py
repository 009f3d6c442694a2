"""Groups as constant rates, which is how every solver sees them.

A unit that wears out or is serviced becomes one with the same mean running spell and mean stop
(renewal-reward; Barlow and Proschan 1965, ch. 4). `accuracy` says when that loses nothing.
"""

from dataclasses import dataclass, replace

import numpy as np

from relopt.model.batch import Batch, GroupValues, Units, select
from relopt.model.plant import Plant
from relopt.numerics.arrays import Array, Columns, ratio, shared

_ZERO, _ONE = shared(0), shared(1)


@dataclass(frozen=True)
class Part:
    """The units of one type. A stop is a failure, or a service that takes time."""

    units: Units
    count: Array
    failure_rate: Array  # of one running unit, common causes apart
    service_rate: Array
    return_rate: Array  # one over the mean length of a stop
    repairs_per_stop: Array
    services_per_stop: Array

    @property
    def stop_rate(self) -> Array:
        return self.failure_rate if self.units.service is None else self.failure_rate + self.service_rate


@dataclass(frozen=True)
class Rates:
    """One group."""

    values: GroupValues
    parts: tuple[Part, ...]
    spares: Array
    shock_rate: Array  # common cause
    uncovered: Array  # chance; zero without a spare
    recovery_rate: Array
    restore_rate: Array
    paces: tuple[Array, Array] | None  # see `spares.paces`

    def running(self, working: Array) -> Array:
        if self.values.hot.all():
            return working
        return np.minimum(working, np.where(self.values.hot, np.inf, self.values.need))

    def loads(self, working: Array) -> tuple[Array, Array]:
        """Running units and idle ones, each counted at its share of the failure rate."""
        running = self.running(working)
        idle = _ZERO if running is working else (working - running) * self.values.idle
        if self.paces is None:
            return running, idle
        old, young = self.paces
        started = np.minimum(np.minimum(self.values.units - working, self.spares), running)
        return (running - started) * old + started * young, idle * young


@dataclass(frozen=True)
class System:
    """A batch of designs, ready for an evaluator."""

    plant: Plant
    size: int
    groups: tuple[Rates, ...]
    overall: Columns
    state_limit: int

    def rows(self, rows: Array) -> "System":
        if len(rows) == self.size:
            return self
        return replace(self, size=len(rows), groups=select(self.groups, rows), overall=select(self.overall, rows))

    @property
    def crews_suffice(self) -> Array:
        """Whether no repair ever waits for the shared pool."""
        if not self.plant.pooled:
            return np.array([True])
        wanted = sum((np.minimum(group.values.crews, group.values.units) for group in self.groups), _ZERO)
        return wanted <= self.overall["crews"]


def to_system(batch: Batch, state_limit: int) -> System:
    return System(batch.plant, batch.size, tuple(map(to_rates, batch.groups)), batch.overall, state_limit)


def to_rates(group: GroupValues) -> Rates:
    beta = group.common_cause
    parts = tuple(_part(units, beta) for units in group.types)
    spares = group.units - group.need
    uncovered = (1 - group.coverage) * (spares > 0) if (group.coverage < 1).any() else _ZERO
    shock_rate = beta * group.types[0].failure_rate if beta.any() else _ZERO
    restore_rate = group.restore_rate
    if len(parts) == 1 and parts[0].units.service:
        # Under `renew`, an outage that a service caused lasts as long as the service.
        serviced = ratio(parts[0].service_rate, parts[0].stop_rate)
        with np.errstate(divide="ignore"):
            restore_rate = 1 / (ratio(1 - serviced, restore_rate) + serviced * parts[0].units.service.duration)
    recovery_rate = _idle_rate(group.recovery_rate, uncovered * parts[0].failure_rate)
    ageing = None
    if (parts[0].units.life or parts[0].units.service) and not group.hot.all():
        from relopt.solvers.young_spares import paces

        ageing = paces(group, parts[0].stop_rate, parts[0].service_rate, parts[0].return_rate)
    return Rates(group, parts, spares, shock_rate, uncovered, recovery_rate, restore_rate, ageing)


def _idle_rate(rate: Array, demand: Array) -> Array:
    """A rate that is never called on may be anything, and 1 keeps the solvers from dividing by zero."""
    return rate if rate.all() else np.where((rate == 0) & (demand == 0), 1.0, rate)


def _part(units: Units, beta: Array) -> Part:
    failure_rate = units.failure_rate * (1 - beta) if beta.any() else units.failure_rate
    service = units.service
    if service is None:
        return_rate = _idle_rate(units.repair_rate, units.failure_rate)
        return Part(units, units.count, failure_rate, _ZERO, return_rate, _ONE, _ZERO)
    from relopt.numerics import distributions

    with np.errstate(all="ignore"):
        life = replace(units.life or distributions.exponential(units.failure_rate), mean=1 / failure_rate)
        spell = distributions.limited_mean(life, service.interval)
        never = np.isinf(service.interval)
        # The floor leaves a stop to count instant services by, even if the unit cannot fail so young.
        fails = np.where(never, 1.0, np.maximum(distributions.share(life, service.interval, above=False), 1e-100))
        survives = np.where(never, 0.0, distributions.share(life, service.interval, above=True))
        paused = survives * (service.duration > 0)
        stops = fails + paused
        stop_time = np.where(fails > 1e-100, fails / units.repair_rate, 0.0) + paused * service.duration
        return_rate = np.where(stop_time > 0, stops / stop_time, 1.0)
    return Part(
        units,
        units.count,
        fails / spell,
        paused / spell,
        _idle_rate(return_rate, units.failure_rate),
        fails / stops,
        survives / stops,
    )
