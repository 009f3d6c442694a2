"""A correction to equivalent rates for spares that wear out: one that has just started is young."""

import numpy as np

from relopt.model.batch import GroupValues, TypeValues
from relopt.numerics import distributions
from relopt.numerics.arrays import Array, column_sums, ratio, shared


def stop_times(units: TypeValues, serviced: Array) -> tuple[Array, Array]:
    """Nodes and weights for the length of a stop: a repair, or with chance `serviced` a service (the last node)."""
    times, weights = distributions.nodes(units.repair_time or distributions.exponential(units.repair_rate))
    duration = units.service.duration if units.service else shared(0)
    size = max(times.shape[1], len(duration), len(serviced))
    stacked = [
        np.vstack([np.broadcast_to(repair, (len(times), size)), np.broadcast_to(service, (1, size))])
        for repair, service in ((times, duration), (weights * (1 - serviced), serviced))
    ]
    return np.where(np.isfinite(stacked[0]), stacked[0], 0.0), stacked[1]


def paces(group: GroupValues, stop_rate: Array, service_rate: Array, return_rate: Array) -> tuple[Array, Array]:
    """Factors on the mean stop rate: for units that have run for long, and for those just brought in.

    A young unit's factor is its chance of stopping before the crew is free, over a memoryless unit's. For one
    running unit and exponential repairs the iteration tends to the root of the GI/M/1 queue (Kendall 1953).
    """
    units, redundancy = group.types[0], group.units - group.need
    life = units.life or distributions.exponential(units.failure_rate)
    interval = units.service.interval if units.service else shared(np.inf)
    pausing = service_rate > 0
    applies = ~group.hot & (redundancy > 0) & (~distributions.memoryless(life) | pausing) & (units.repair_rate > 0)
    if not applies.any():
        return shared(1), shared(1)
    times, weights = stop_times(units, ratio(service_rate, stop_rate))
    with np.errstate(all="ignore"):
        idle = group.idle * redundancy
        age = idle / (group.need + idle) / stop_rate  # gathered while waiting as a warm spare
        alive = distributions.sf(life, age)
        load = np.minimum(stop_rate / return_rate, 0.95)
        memoryless = column_sums(weights * -np.expm1(-stop_rate * times / (1 - load)))
        young, before = shared(1), distributions.cdf(life, age)
        for _ in range(10):
            end = age + times / (1 - load * np.minimum(young, 1))
            fails = distributions.cdf(life, np.minimum(end, interval)) - before
            stops = np.where(pausing & (end > interval), 1, np.maximum(fails, 0) / alive)
            young = column_sums(weights * stops) / memoryless
        young = np.maximum(young + group.idle * (1 - young), 1e-12)
        # The others make up the difference, so that the mean rate of stops is kept.
        old = (group.need + idle - young * (group.need * load + idle)) / (group.need * (1 - load))
    applies = applies & np.isfinite(young) & (old > 0)
    return np.where(applies, old, 1.0), np.where(applies, young, 1.0)
