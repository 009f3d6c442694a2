"""Capital, running costs and resources."""

from collections.abc import Iterable
from functools import reduce

import numpy as np

from relopt.model.batch import GroupValues
from relopt.numerics.arrays import Array, Columns, shared
from relopt.solvers.rates import Part, System
from relopt.solvers.solver import stops_of

_ZERO = shared(0)


def _total(terms: Iterable[Array]) -> Array:
    """Zeros that all designs share are skipped: most cost fields are left out, and batches are long."""
    kept = [term for term in terms if len(term) > 1 or term[0]]
    return reduce(np.add, kept) if kept else _ZERO


def _priced(amount: Array, price: Array) -> Array:
    return amount * price if len(price) > 1 or price[0] else _ZERO


def group_capital(group: GroupValues) -> Array:
    return _total([group.fixed_cost, *(_priced(units.count, units.unit_cost) for units in group.types)])


def group_standing_cost(group: GroupValues) -> Array:
    """Per time unit, whether or not anything fails."""
    return _total([group.upkeep, _priced(group.crews, group.crew_cost)])


def group_resource(group: GroupValues, name: str) -> Array:
    return _total(units.count * units.per_unit[name] for units in group.types if name in units.per_unit)


def stop_price(part: Part) -> Array:
    if part.units.service is None:
        return part.units.repair_cost
    return part.repairs_per_stop * part.units.repair_cost + part.services_per_stop * part.units.service.cost


def priced_stops(system: System) -> Array:
    """Whether each design's cost depends on how often things fail."""
    return _total(stop_price(part) for group in system.groups for part in group.parts) > 0


def overall_standing_cost(overall: Columns) -> Array:
    return _total([overall["upkeep"], _priced(overall["crews"], overall["crew_cost"])])


def paying_time(overall: Columns, year: float) -> Array:
    """The horizon, or with a discount rate the present value of paying 1 per time unit throughout it."""
    if not overall["discount_rate"].any():
        return overall["horizon"]
    force = np.log1p(overall["discount_rate"]) / year
    with np.errstate(invalid="ignore"):
        return np.where(force > 0, -np.expm1(-force * overall["horizon"]) / force, overall["horizon"])


def capital(system: System) -> Array:
    return _total([system.overall["fixed_cost"], *(group_capital(group.values) for group in system.groups)])


def resource(system: System, name: str) -> Array:
    return _total(group_resource(group.values, name) for group in system.groups)


def running_cost(system: System, found: Columns) -> Array:
    """Over the whole horizon."""
    running = [overall_standing_cost(system.overall)]
    for index, group in enumerate(system.groups):
        running.append(group_standing_cost(group.values))
        for number, part in enumerate(group.parts):
            if (price := stop_price(part)).any():
                running.append(price * found[stops_of(index, number)])
    return paying_time(system.overall, system.plant.year) * _total(running)
