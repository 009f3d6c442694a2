"""One group's own states and moves, with identical units lumped into a count."""

from dataclasses import dataclass
from functools import lru_cache
from math import prod
from typing import NamedTuple

import numpy as np

from relopt.numerics.arrays import Array, shared
from relopt.solvers.rates import Rates
from relopt.solvers.renewal import corrections

STOP, REPAIR, SLIP, SHOCK, RECOVER = range(5)  # a slip is an uncovered failure


class GroupShape(NamedTuple):
    """All that the shape of a group's chain depends on."""

    spares: int
    slips: bool
    shocks: bool
    crews: int  # matters only under a shared pool; else 0
    tops: tuple[int, ...]  # the most units of each type that can be out

    @classmethod
    def of(cls, columns: list[Array], row: int) -> "GroupShape":
        spares, slips, shocks, crews, *tops = (int(column[row if len(column) > 1 else 0]) for column in columns)
        return cls(spares, bool(slips), bool(shocks), crews, tuple(tops))

    def state_counts(self) -> tuple[int, int]:
        """How many states are up and down, without listing them."""
        ways = np.ones(1, dtype=object)
        for top in self.tops[:-1]:
            ways = np.convolve(ways, np.ones(min(top, self.spares) + 1, dtype=object))[: self.spares + 1]
        up = sum(int(count) * (min(self.tops[-1], self.spares - out) + 1) for out, count in enumerate(ways))
        return up, prod(top + 1 for top in self.tops) - up + self.spares * self.slips


def layout_columns(group: Rates, mode: str, single_points_of_failure: bool, pooled: bool) -> list[Array]:
    """The fields of `Layout`, for each design."""
    shocks = group.shock_rate > 0
    tops = [part.count for part in group.parts]
    if single_points_of_failure and mode != "run":
        # Nothing fails once this group is down, so only a common cause takes it deeper.
        deep = shocks & (mode != "renew")
        tops = [np.where(deep, top, np.minimum(top, group.spares + 1)) for top in tops]
    crews = np.minimum(group.values.crews, sum(tops)) if pooled else shared(0)
    return [group.spares, group.uncovered > 0, shocks, crews, *tops]


@dataclass(frozen=True, eq=False)
class Local:
    out: Array  # a row a state, a column a type of unit
    slipped: Array
    up: Array
    moves: tuple[tuple[int, int], ...]  # (kind, type of unit)
    target: Array  # a row a state, a column a move; -1 where the move cannot happen

    def name(self, state: int) -> str:
        return " + ".join(map(str, self.out[state])) + (" uncovered" if self.slipped[state] else "")


@lru_cache(maxsize=1024)
def local_states(layout: GroupShape) -> Local:
    sizes = [top + 1 for top in layout.tops]
    out = np.indices(sizes).reshape(len(sizes), -1).T
    count = len(out)
    state = np.arange(count)
    targets = {}
    for part, top in enumerate(layout.tops):
        stride = prod(sizes[part + 1 :])
        targets[STOP, part] = np.where(out[:, part] < top, state + stride, -1)
        targets[REPAIR, part] = np.where(out[:, part] > 0, state - stride, -1)
    if layout.shocks:
        targets[SHOCK, 0] = np.where(state < count - 1, count - 1, -1)
    slipped = np.zeros(count, dtype=bool)
    if layout.slips:
        extra = np.arange(layout.spares)
        targets[SLIP, 0] = np.where(state < layout.spares, count + state, -1)
        targets = {move: np.append(target, 0 * extra - 1) for move, target in targets.items()}
        targets[RECOVER, 0] = np.append(0 * state - 1, extra + 1)
        out, slipped = np.vstack([out, out[extra]]), np.append(slipped, extra >= 0)
    # Each uncovered state follows the state it came from, so that states are ordered by damage.
    order = np.argsort(np.append(state, np.arange(len(out) - count) + 0.5))
    renumber = np.append(np.argsort(order), -1)
    target = renumber[np.array(list(targets.values())).T[order]]
    out, slipped = out[order], slipped[order]
    return Local(out, slipped, (out.sum(axis=1) <= layout.spares) & ~slipped, tuple(targets), target)


def local_rates(group: Rates, local: Local, pooled: bool, size: int) -> tuple[Array, Array, Array]:
    """By design: the rate of each (state, move), the part of it that is failures, and each state's output.

    Under a pool a repair rate is that of one crew, since the whole chain decides how many come.
    """
    rates, failures = np.zeros((2, size, len(local.up), len(local.moves)))
    output = np.zeros((len(local.up), size))
    tripping, mending = corrections(group, size)
    for move, (kind, index) in enumerate(local.moves):
        part, out = group.parts[index], local.out[:, index, None]
        running, idle = group.loads(part.count - out)
        slips = group.uncovered * (out < group.spares)
        failing = shared(0)
        if kind == STOP:
            output += group.running(part.count - out) * part.units.capacity
            failing = (running * (1 - slips) + idle) * part.failure_rate
            factor = np.where(out == group.spares, tripping, 1)
            rate, failing = (failing + (running + idle) * part.service_rate) * factor, failing * factor
        elif kind == SLIP:
            rate = failing = running * slips * part.failure_rate
        elif kind == SHOCK:
            rate = failing = group.shock_rate
        elif kind == REPAIR:
            rate = part.return_rate * (1 if pooled else np.minimum(out, group.values.crews))
            rate = rate * np.where(out > group.spares, mending, 1)
        else:
            rate = group.recovery_rate
        rates[:, :, move] = np.atleast_2d(rate).T
        failures[:, :, move] = np.atleast_2d(failing).T
    return rates.reshape(size, -1), failures.reshape(size, -1), np.minimum(output.T, 1)
