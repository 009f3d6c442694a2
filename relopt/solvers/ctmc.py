"""The whole-chain route: one Markov chain for the system, shared by all designs of the same shape."""

from collections.abc import Iterator, Set
from dataclasses import dataclass

import numpy as np

from relopt.model import limits
from relopt.model.structure import Structure
from relopt.numerics.arrays import ALL, NONE, Array, Columns, alike_rows, shared, spread
from relopt.numerics.chain import Chain, row_sums
from relopt.numerics.markov import stationary, transient
from relopt.solvers.closed_form import outage_measures
from relopt.solvers.group_chain import GroupShape, layout_columns, local_rates
from relopt.solvers.product_chain import Product, Shape, product_chain
from relopt.solvers.rates import System
from relopt.solvers.solver import Task, blame_of, stops_of

_CELLS = 2_000_000  # designs × transitions held at once


@dataclass(frozen=True)
class Bound:
    """A chain with the rates of some designs."""

    rows: Array
    system: System
    product: Product
    rates: Array
    failures: Array  # the part of each rate that counts as failure events
    outputs: list[Array]  # by group: the share of demand met in each of its states

    @property
    def chain(self) -> Chain:
        return self.product.chain


def shapes(system: System, mode: str, structure: Structure) -> Iterator[tuple[Array, Shape]]:
    pool = np.where(system.crews_suffice, 0, system.overall["crews"])
    pooled = bool(pool.any())
    columns = [
        layout_columns(group, mode, index in structure.single_points_of_failure, pooled)
        for index, group in enumerate(system.groups)
    ]
    for rows in alike_rows([pool, *(column for group in columns for column in group)], system.size):
        size = int(spread(pool, system.size)[rows[0]])
        layouts = [GroupShape.of(group, rows[0]) for group in columns]
        yield (
            rows,
            Shape(mode, structure, size, tuple(one if size else one._replace(crews=0) for one in layouts)),
        )


def bind(system: System, mode: str, structure: Structure) -> Iterator[Bound]:
    found = list(shapes(system, mode, structure))
    for _, shape in found:
        _check_size(system, shape)
    for alike, shape in found:
        product = product_chain(shape)
        step = max(1, _CELLS // max(len(product.slot), 1))
        for start in range(0, len(alike), step):
            rows = alike[start : start + step]
            some = system.rows(rows)
            pairs = zip(some.groups, product.locals, strict=True)
            rates, failures, outputs = zip(
                *(local_rates(*pair, shape.pool > 0, len(rows)) for pair in pairs), strict=True
            )
            ending = [rate for group in some.groups for rate in (group.restore_rate, group.recovery_rate)]
            restoring = np.array([spread(rate, len(rows)) for rate in ending]).T
            yield Bound(
                rows,
                some,
                product,
                np.hstack([*rates, restoring]).take(product.slot, axis=1) * product.crews,
                np.hstack([*failures, 0 * restoring]).take(product.slot, axis=1),
                list(outputs),
            )


def _check_size(system: System, shape: Shape) -> None:
    states = shape.state_count()
    listed = max(sum(layout.state_counts()) for layout in shape.layouts)
    moves = sum(2 * len(layout.tops) + layout.shocks + layout.slips for layout in shape.layouts)
    # A series that stops while down has few moves out of most states, but each still holds every group's state.
    busy = states * (moves if shape.mode == "run" or states > 10_000 else 1) * 3 // 4
    if max(states, listed) <= system.state_limit and busy <= limits.TRANSITIONS:
        return
    states = max(states, listed)
    size = f"{states:,}" if states < 10**15 else f"about 1e{int(states.bit_length() * 0.30103)}"
    limit = f"the limit of {system.state_limit:,}"
    if states <= system.state_limit:
        limit = f"the limit allows: about {busy:,} transitions against {limits.TRANSITIONS:,}"
    largest = max(range(len(shape.layouts)), key=lambda index: sum(shape.layouts[index].state_counts()))
    raise system.plant.place.error(
        f"this needs a Markov chain of {size} states, more than {limit}",
        f"Use fewer units or groups (the largest is {system.groups[largest].values.name}), "
        + ("remove the shared crew pool, " if shape.pool else "")
        + "ask for long-run measures of a series under while_down: run or pause, or use `relopt simulate`.",
    )


def gather(size: int, pieces: Iterator[tuple[Array, Columns]]) -> Columns:
    """Results for parts of a batch, put back in its order."""
    found: Columns = {}
    for rows, values in pieces:
        for name, column in values.items():
            if name not in found:
                found[name] = np.full(size, np.nan)
            found[name][rows] = column
    return found


def chain_task(chain: Chain, rates: Array, horizon: Array, task: Task) -> Columns:
    """A time-dependent task on any chain."""
    if task == "reliability":
        rates = rates * chain.up[chain.source]
    rewards = np.array([chain.up, ~chain.up], dtype=float).T
    values, integrals = transient(chain, rates, spread(horizon, len(rates)), rewards)
    up, down = (values / values.sum(axis=1, keepdims=True)).T
    if task == "reliability":
        return {"reliability": up, "unreliability": down}
    return {"point_availability": up, "point_unavailability": down, "uptime": integrals[:, 0]}


def flow_measures(chain: Chain, chances: Array, rates: Array, failures: Array) -> Columns:
    from_up = chances.take(chain.source, axis=1)
    stays, trips = (chain.up[chain.source] & (chain.up[chain.target] == end) for end in (True, False))
    events = from_up * failures
    up, down = row_sums(chances, chain.up), row_sums(chances, ~chain.up)
    return outage_measures(
        up / (up + down),
        down / (up + down),
        row_sums(from_up * rates, trips),
        row_sums(events, stays),
        row_sums(events, trips),
    )


class WholeChain:
    route = "whole chain"

    def accepts(self, system: System, task: Task, wanted: Set[str]) -> Array:
        return ALL if system.groups else NONE

    def is_exact(self, system: System, task: Task, group: int) -> Array:
        return NONE

    def solve(self, system: System, task: Task, wanted: Set[str]) -> Columns:
        # Up to the first outage all modes agree, and `renew` has the fewest states.
        mode = "renew" if task in ("reliability", "mttf") else system.plant.while_down
        pieces = bind(system, mode, system.plant.structure)
        return gather(system.size, ((bound.rows, _solve(bound, mode, task, wanted)) for bound in pieces))


def _solve(bound: Bound, mode: str, task: Task, wanted: Set[str]) -> Columns:
    chain, rates = bound.chain, bound.rates
    if task == "mttf":
        # Restarting after each outage makes the mean up spell the mean time to the first one.
        rates = np.where(chain.up[chain.source], rates, np.maximum(rates.max(axis=1, keepdims=True), 1))
        return {"mttf": flow_measures(chain, stationary(chain, rates), rates, bound.failures)["mtbf"]}
    if task != "long run":
        return chain_task(chain, rates, bound.system.overall["horizon"], task)
    chances = stationary(chain, rates)
    found = flow_measures(chain, chances, rates, bound.failures)
    if "stops" in wanted:
        found |= _stops(bound, chances.take(chain.source, axis=1) * rates, mode)
    if "blame" in wanted:
        found |= _blame(bound, chances, mode)
    if "throughput" in wanted:
        output = shared(1)
        for group in bound.system.plant.structure.single_points_of_failure:
            output = np.minimum(output, bound.outputs[group].take(bound.product.states[:, group], axis=1))
        found["throughput"] = row_sums(chances * output, chain.up)
    return found


def _stops(bound: Bound, flows: Array, mode: str) -> Columns:
    product = bound.product
    cause = (product.states[bound.chain.target, -1] - 1) // 2
    found = {}
    number = first_slot = 0
    for group, local in enumerate(product.locals):
        moved = np.array(local.moves)[(product.slot - first_slot) % len(local.moves), 1]
        for part in range(local.out.shape[1]):
            # Under `renew` each outage ends in one job, which counts for the type whose failure began it.
            jobs = (cause == group) & (moved == part) & (mode == "renew")
            found[stops_of(group, part)] = row_sums(flows, (product.finishes == number) | jobs)
            number += 1
        first_slot += local.target.size
    return found


def _blame(bound: Bound, chances: Array, mode: str) -> Columns:
    states, structure = bound.product.states, bound.system.plant.structure
    groups_up = np.array([local.up[own] for local, own in zip(bound.product.locals, states.T, strict=False)]).T
    found = {}
    for group in range(structure.size):
        if mode in ("pause", "renew"):
            guilty = (states[:, -1] - 1) // 2 == group
        else:
            guilty = ~bound.chain.up & structure.is_up(groups_up | (np.arange(structure.size) == group))
        found[blame_of(group)] = row_sums(chances, guilty)
    return found
