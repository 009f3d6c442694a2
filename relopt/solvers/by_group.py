"""The group-by-group route: time-dependent measures from each group's own small chain."""

from collections.abc import Iterator, Set
from dataclasses import replace
from functools import reduce

import numpy as np

from relopt.model.structure import in_series
from relopt.numerics.arrays import ALL, NONE, Array, Columns, alike_rows, ratio, shared, spread
from relopt.solvers.closed_form import meets_demand, outage_measures
from relopt.solvers.ctmc import Bound, bind, chain_task, gather
from relopt.solvers.group_chain import layout_columns
from relopt.solvers.rates import Rates, System
from relopt.solvers.solver import Task, blame_of, stops_of

_ALONE = in_series(1)
_CHANCES = {
    "reliability": ("reliability", "unreliability"),
    "point_availability": ("point_availability", "point_unavailability"),
}
_SMALL_PRODUCT = 400  # states up to which the whole chain is the cheaper route
_LARGEST_GROUP = 1500  # states, for the dense matrices of the quadrature


class GroupByGroup:
    route = "group by group"

    def accepts(self, system: System, task: Task, wanted: Set[str]) -> Array:
        plant = system.plant
        if not plant.groups:
            return NONE
        if task == "reliability":
            return (system.crews_suffice & plant.structure.series) | _only_wears_down(system)
        if task in ("point_availability", "uptime"):
            rows = system.crews_suffice & (plant.while_down == "run")
            return rows if task == "point_availability" else rows & _product_is_large(system, "run")
        if task == "mttf":
            return ((system.crews_suffice & plant.structure.series) | _only_wears_down(system)) & _product_is_large(
                system, "renew"
            )
        if plant.while_down != "renew" or not plant.structure.series:
            return NONE
        rows = system.crews_suffice & _product_is_large(system, "renew")
        return reduce(np.logical_and, map(meets_demand, system.groups), rows) if "throughput" in wanted else rows

    def is_exact(self, system: System, task: Task, group: int) -> Array:
        from relopt.solvers.mission import has_closed_form

        return has_closed_form(system.groups[group]) if task == "reliability" else NONE

    def solve(self, system: System, task: Task, wanted: Set[str]) -> Columns:
        if task in ("reliability", "point_availability"):
            up, down = zip(*(_at_horizon(system, group, task) for group in system.groups), strict=True)
            structure = system.plant.structure
            return dict(zip(_CHANCES[task], (structure.weigh(up, down, end) for end in (True, False)), strict=True))
        mode = "run" if task == "uptime" else "renew"
        pieces = _alike(system, mode)
        return gather(system.size, ((rows, _integrated(system.rows(rows), mode, task)) for rows in pieces))


def _only_wears_down(system: System) -> Array:
    """Whether no group ever comes back, so that being up at the horizon means having always been up."""
    rows = ALL
    for index, group in enumerate(system.groups):
        if index in system.plant.structure.single_points_of_failure and not system.plant.pooled:
            continue  # its first outage is the system's, whatever happens afterwards
        rows = rows & ((group.uncovered == 0) | (group.recovery_rate == 0))
        for part in group.parts:
            rows = rows & ((part.units.repair_rate == 0) | (part.stop_rate + group.shock_rate == 0))
            rows = rows & (part.service_rate == 0)
    return rows


def _product_is_large(system: System, mode: str) -> Array:
    logs, fits = shared(0), ALL
    for group in system.groups:
        spares, slips, _, _, *tops = layout_columns(group, mode, True, False)
        states = reduce(np.multiply, [top + 1 for top in tops])
        logs = logs + np.log(states + spares * slips if mode == "run" else np.maximum(states - 1, 1))
        fits = fits & (states + spares * slips <= _LARGEST_GROUP)
    return (logs > np.log(_SMALL_PRODUCT)) & fits & (len(system.groups) > 1)


def _alone(system: System, group: Rates) -> System:
    return replace(system, groups=(group,), overall=system.overall | {"crews": shared(np.inf)})


def _at_horizon(system: System, group: Rates, task: Task) -> tuple[Array, Array]:
    from relopt.solvers.mission import has_closed_form, survival

    names = _CHANCES[task]
    alone = _alone(system, group)
    simple = spread(has_closed_form(group) if task == "reliability" else NONE, system.size)

    def pieces() -> Iterator[tuple[Array, Columns]]:
        if len(rows := np.flatnonzero(simple)):
            some = alone.rows(rows)
            yield rows, dict(zip(names, survival(some.groups[0], some.overall["horizon"]), strict=True))
        if len(rows := np.flatnonzero(~simple)):
            for bound in bind(alone.rows(rows), "renew" if task == "reliability" else "run", _ALONE):
                # Many designs differ only in other groups.
                table = np.column_stack([bound.rates, spread(bound.system.overall["horizon"], len(bound.rows))])
                table, copies = np.unique(table, axis=0, return_inverse=True)
                found = chain_task(bound.chain, table[:, :-1], table[:, -1], task)
                yield rows[bound.rows], {name: found[name][copies] for name in names}

    found = gather(system.size, pieces())
    return found[names[0]], found[names[1]]


def _alike(system: System, mode: str) -> Iterator[Array]:
    """Small runs of designs in which every group has one shape."""
    columns = [layout_columns(group, mode, True, False) for group in system.groups]
    states = sum(reduce(np.multiply, [top.max() + 1 for top in group[4:]]) for group in columns)
    step = max(1, int(2000 // states))
    for rows in alike_rows([column for group in columns for column in group], system.size):
        yield from np.array_split(rows, -(-len(rows) // step))


def _integrated(system: System, mode: str, task: Task) -> Columns:
    from relopt.numerics.quadrature import integrate

    bounds = [next(bind(_alone(system, group), mode, _ALONE)) for group in system.groups]
    chains = [
        (
            bound.chain.dense(bound.rates * (bound.chain.up[bound.chain.source] | (mode == "run"))),
            _rewards(bound),
        )
        for bound in bounds
    ]

    def chance_up(grids: list[Array]) -> Array:
        return system.plant.structure.weigh([grid[..., :1] for grid in grids], [grid[..., 1:2] for grid in grids])

    if task != "long run":
        horizon = spread(system.overall["horizon"], system.size) if task == "uptime" else None
        return {task: integrate(chains, chance_up, horizon)[:, 0]}

    def while_up(grids: list[Array]) -> Array:
        survival = chance_up(grids)
        return np.concatenate([survival, *(survival * ratio(grid[..., 2:], grid[..., :1]) for grid in grids)], axis=2)

    return _renewal_cycle(system, list(integrate(chains, while_up, None).T))


def _rewards(bound: Bound) -> Array:
    """By state: up, down, then per time unit: down time caused, handled and tripping failures, stops by type."""
    chain, product = bound.chain, bound.product
    size, group = len(bound.rates), bound.system.groups[0]
    from_up = chain.up[chain.source]
    trips = from_up & ~chain.up[chain.target]
    uncovered = product.states[chain.target, -1] == 2
    ending = np.where(uncovered, group.recovery_rate[:, None], group.restore_rate[:, None])
    moves = np.array(product.locals[0].moves)
    moved = moves[product.slot % len(moves), 1]
    flows = [
        bound.rates * trips / np.maximum(ending, 1e-300),
        bound.failures * (from_up & ~trips),
        bound.failures * trips,
    ]
    flows += [
        bound.rates * ((product.finishes == part) | (trips & (moved == part))) for part in range(len(group.parts))
    ]
    rewards = np.zeros((size, chain.size, 2 + len(flows)))
    rewards[:, :, 0], rewards[:, :, 1] = chain.up, ~chain.up
    np.add.at(rewards[:, :, 2:].swapaxes(0, 1), chain.source, np.stack(flows, axis=2).swapaxes(0, 1))
    return rewards


def _renewal_cycle(system: System, means: list[Array]) -> Columns:
    """Long-run measures from what one cycle, new to new, holds on average."""
    up = means.pop(0)
    per_cycle: Columns = {}
    handled = tripping = down = shared(0)
    for index, group in enumerate(system.groups):
        per_cycle[blame_of(index)] = means.pop(0)
        down, handled, tripping = (
            down + per_cycle[blame_of(index)],
            handled + means.pop(0),
            tripping + means.pop(0),
        )
        per_cycle |= {stops_of(index, part): means.pop(0) for part in range(len(group.parts))}
    cycle = up + down
    found = outage_measures(1 / (1 + down / up), down / cycle, 1 / cycle, handled, tripping)
    return found | {"throughput": found["availability"]} | {name: mean / cycle for name, mean in per_cycle.items()}
