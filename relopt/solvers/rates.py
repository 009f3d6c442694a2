"""Groups as constant rates, which is how every solver sees them.

A unit that wears out or is serviced becomes one with the same mean running time and mean stop
(renewal-reward; Barlow and Proschan 1965, ch. 4). `renewal.is_exact` says when that loses nothing.
"""

from dataclasses import dataclass, replace

import numpy as np

from relopt.model import limits
from relopt.model.batch import Batch, GroupValues, TypeValues
from relopt.model.plant import Plant
from relopt.numerics import distributions
from relopt.numerics.arrays import ONE, ZERO, Array, Columns, ratio, select
from relopt.solvers.cache import OptionCache
from relopt.solvers.young_spares import paces


@dataclass(frozen=True)
class TypeRates:
    """The units of one type. A stop is a failure, or a service that takes time."""

    values: TypeValues
    count: Array
    failure_rate: Array  # of one running unit, common causes apart
    service_rate: Array
    return_rate: Array  # one over the mean length of a stop
    repairs_per_stop: Array
    services_per_stop: Array

    @property
    def stop_rate(self) -> Array:
        return self.failure_rate if self.values.service is None else self.failure_rate + self.service_rate


@dataclass(frozen=True)
class GroupRates:
    """One group."""

    values: GroupValues
    types: tuple[TypeRates, ...]
    redundancy: Array  # units beyond `need`
    common_cause_rate: Array
    uncovered: Array  # chance; zero without redundancy
    recovery_rate: Array
    restore_rate: Array
    paces: tuple[Array, Array] | None  # see `young_spares.paces`
    corrections: tuple[Array, Array] = (ONE, ONE)  # see `renewal.corrected`

    @property
    def plain(self) -> bool:
        """Constant rates as written, with no distribution or service in any design."""
        return not any(unit.values.life or unit.values.repair_time or unit.values.service for unit in self.types)

    def running(self, working: Array) -> Array:
        if self.values.hot.all():
            return working
        return np.minimum(working, np.where(self.values.hot, np.inf, self.values.need))

    def loads(self, working: Array) -> tuple[Array, Array]:
        """Running units and idle ones, each counted at its share of the failure rate."""
        running = self.running(working)
        idle = ZERO if running is working else (working - running) * self.values.idle
        if self.paces is None:
            return running, idle
        old, young = self.paces
        started = np.minimum(np.minimum(self.values.units - working, self.redundancy), running)
        return (running - started) * old + started * young, idle * young


@dataclass(frozen=True)
class System:
    """A batch of designs, ready for a solver."""

    plant: Plant
    size: int
    groups: tuple[GroupRates, ...]
    overall: Columns
    state_limit: int
    cache: OptionCache

    def rows(self, rows: Array) -> "System":
        if len(rows) == self.size:
            return self
        return replace(self, size=len(rows), groups=select(self.groups, rows), overall=select(self.overall, rows))

    @property
    def names(self) -> list[str]:
        return [group.values.name for group in self.groups]

    @property
    def force_of_interest(self) -> Array:
        """The discount rate as a continuous one, per time unit."""
        return np.log1p(self.overall["discount_rate"]) / self.plant.year

    @property
    def crews_suffice(self) -> Array:
        """Whether no repair ever waits for the shared pool."""
        if not self.plant.pooled:
            return np.array([True])
        wanted = sum((np.minimum(group.values.crews, group.values.units) for group in self.groups), ZERO)
        return wanted <= self.overall["crews"]


def to_system(batch: Batch, state_limit: int = limits.STATES, cache: OptionCache | None = None) -> System:
    groups = tuple(map(to_rates, batch.groups))
    return System(batch.plant, batch.size, groups, batch.overall, state_limit, cache or OptionCache())


def to_rates(group: GroupValues) -> GroupRates:
    beta = group.common_cause
    types = tuple(_type_rates(units, beta) for units in group.types)
    redundancy = group.units - group.need
    uncovered = (1 - group.coverage) * (redundancy > 0) if (group.coverage < 1).any() else ZERO
    common_cause_rate = beta * group.types[0].failure_rate if beta.any() else ZERO
    restore_rate = group.restore_rate
    if len(types) == 1 and types[0].values.service:
        # Under `renew`, an outage that a service caused lasts as long as the service.
        serviced = ratio(types[0].service_rate, types[0].stop_rate)
        with np.errstate(divide="ignore"):
            restore_rate = 1 / (ratio(1 - serviced, restore_rate) + serviced * types[0].values.service.duration)
    recovery_rate = _idle_rate(group.recovery_rate, uncovered * types[0].failure_rate)
    ageing = None
    if (types[0].values.life or types[0].values.service) and not group.hot.all():
        ageing = paces(group, types[0].stop_rate, types[0].service_rate, types[0].return_rate)
    return GroupRates(group, types, redundancy, common_cause_rate, uncovered, recovery_rate, restore_rate, ageing)


def _idle_rate(rate: Array, demand: Array) -> Array:
    """A rate that is never called on may be anything, and 1 keeps the solvers from dividing by zero."""
    return rate if rate.all() else np.where((rate == 0) & (demand == 0), 1.0, rate)


def _type_rates(units: TypeValues, beta: Array) -> TypeRates:
    failure_rate = units.failure_rate * (1 - beta) if beta.any() else units.failure_rate
    service = units.service
    if service is None:
        return_rate = _idle_rate(units.repair_rate, units.failure_rate)
        return TypeRates(units, units.count, failure_rate, ZERO, return_rate, ONE, ZERO)
    with np.errstate(all="ignore"):
        life = replace(units.life or distributions.exponential(units.failure_rate), mean=1 / failure_rate)
        running_time = distributions.limited_mean(life, service.interval)
        never = np.isinf(service.interval)
        # The floor leaves a stop to count instant services by, even if the unit cannot fail so young.
        fails = np.where(never, 1.0, np.maximum(distributions.cdf(life, service.interval), 1e-100))
        survives = np.where(never, 0.0, distributions.sf(life, service.interval))
        paused = survives * (service.duration > 0)
        stops = fails + paused
        stop_time = np.where(fails > 1e-100, fails / units.repair_rate, 0.0) + paused * service.duration
        return_rate = np.where(stop_time > 0, stops / stop_time, 1.0)
    return TypeRates(
        units,
        units.count,
        fails / running_time,
        paused / running_time,
        _idle_rate(return_rate, units.failure_rate),
        fails / stops,
        survives / stops,
    )
