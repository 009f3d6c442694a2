"""Builds the chain of a whole system from its groups' own states."""

from collections import OrderedDict
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from math import prod
from threading import Lock
from typing import NamedTuple

import numpy as np

from relopt.model import limits
from relopt.model.structure import Structure
from relopt.numerics.arrays import Array
from relopt.numerics.chain import Chain
from relopt.solvers.group_chain import RECOVER, REPAIR, SLIP, GroupShape, Local, local_states

_CACHED_TRANSITIONS = 3_000_000


class Shape(NamedTuple):
    mode: str
    structure: Structure
    pool: int  # 0 if no repair ever waits for it
    layouts: tuple[GroupShape, ...]

    def state_count(self) -> int:
        """The number of states, without building them; an upper bound for some networks."""
        up, down = map(list, zip(*(layout.state_counts() for layout in self.layouts), strict=True))
        sizes = [a + b for a, b in zip(up, down, strict=True)]
        if self.mode == "run":
            return prod(sizes)

        def up_states(group: int = -1, works: int = 0) -> int:
            """With one group held up or down, and left out of the count."""
            shares = [works if at == group else Fraction(up[at], size) for at, size in enumerate(sizes)]
            others = prod(size for at, size in enumerate(sizes) if at != group)
            return int(others * self.structure.weigh(shares, [1 - share for share in shares]))

        total = prod(up) if self.structure.series else up_states()
        if self.mode == "renew":
            return total + sum(1 + layout.slips for layout in self.layouts)
        if self.structure.series:
            return total + sum(total // a * b for a, b in zip(up, down, strict=True))
        if total > limits.STATES:
            return total  # too many already, and the rest is slow to count
        return total + sum((up_states(group, 1) - up_states(group, 0)) * down[group] for group in range(len(up)))


@dataclass(frozen=True, eq=False)
class Product:
    chain: Chain
    locals: tuple[Local, ...]
    # A row a state: each group's own state, then the cause of an outage where the mode needs it.
    # The cause is 0 for none, else 1 + 2 × group, plus 1 under `renew` if the failure was uncovered.
    states: Array
    # For each transition:
    slot: Array  # its column in the groups' rate tables laid side by side, which the restoration rates follow
    crews: Array  # what that rate is multiplied by
    finishes: Array  # the type of unit, counted over all groups, whose repair it completes; else -1


_cache: OrderedDict[Shape, Product] = OrderedDict()
_cache_lock = Lock()
_cached_transitions = 0


def product_chain(shape: Shape) -> Product:
    global _cached_transitions
    with _cache_lock:
        if shape not in _cache:
            while _cached_transitions > _CACHED_TRANSITIONS:
                _cached_transitions -= 200 + len(_cache.popitem(last=False)[1].slot)
            _cache[shape] = _Builder(shape).build()
            _cached_transitions += 200 + len(_cache[shape].slot)
        _cache.move_to_end(shape)
        return _cache[shape]


class _Builder:
    def __init__(self, shape: Shape) -> None:
        self.shape = shape
        self.locals = tuple(map(local_states, shape.layouts))
        self.radix = [len(local.up) for local in self.locals] + [1 + 2 * len(self.locals)]
        # A state's code has a digit for each group. Codes too long for 64 bits become Python integers.
        code_type = np.int64 if prod(self.radix) < 2**62 else object
        self.strides = np.ones(len(self.radix), dtype=code_type)
        # The largest group leads, which keeps linked states close together; the cause is the last digit.
        self.digits = sorted(range(len(self.locals)), key=lambda group: -self.radix[group])
        for lower, higher in pairwise([len(self.locals), *reversed(self.digits)]):
            self.strides[higher] = self.strides[lower] * self.radix[lower]
        self.first_slots = np.cumsum([0, *(local.target.size for local in self.locals)])
        self.first_types = np.cumsum([0, *(len(layout.tops) for layout in shape.layouts)])

    def build(self) -> Product:
        frontier = np.zeros(1, dtype=self.strides.dtype)
        for group in self.digits:
            own = np.flatnonzero(self.locals[group].up | (self.shape.mode == "run")).astype(self.strides.dtype)
            frontier = (frontier[:, None] + own * self.strides[group]).ravel()
        codes, found = frontier, []
        while len(frontier):
            found.append(self.moves(frontier))
            if self.shape.mode == "run":
                break
            reached = np.unique(found[-1][1])
            frontier = reached[codes[np.minimum(np.searchsorted(codes, reached), len(codes) - 1)] != reached]
            codes = np.sort(np.concatenate([codes, frontier]))
        source, target, slot, crews, finishes = map(np.concatenate, zip(*found, strict=True))
        states = self.decode(codes)
        # Restoration states go last, where the solvers dispose of them first.
        order = np.argsort(states[:, -1] > 0, kind="stable") if self.shape.mode == "renew" else np.arange(len(codes))
        number = np.argsort(order).astype(np.int32)
        states = states[order]
        up = self.shape.structure.is_up(self.groups_up(states)) & (states[:, -1] == 0)
        ends = (number[np.searchsorted(codes, end)].astype(np.int64) for end in (source, target))
        return Product(Chain(up, next(ends), next(ends), states), self.locals, states, slot, crews, finishes)

    def decode(self, codes: Array) -> Array:
        digits = [
            (codes // stride % radix).astype(np.int32) for stride, radix in zip(self.strides, self.radix, strict=True)
        ]
        return np.array(digits).T

    def groups_up(self, states: Array) -> Array:
        return np.array([local.up[own] for local, own in zip(self.locals, states.T, strict=False)]).T

    def moves(self, codes: Array) -> tuple[Array, ...]:
        mode, structure = self.shape.mode, self.shape.structure
        states = self.decode(codes)
        cause = states[:, -1]
        groups_up = self.groups_up(states)
        up = structure.is_up(groups_up) & (cause == 0)
        free = np.full(len(codes), self.shape.pool)
        found: list[tuple[Array, ...]] = []
        for group, local in enumerate(self.locals):
            own = states[:, group]
            kinds, types = np.array(local.moves).T
            mends = (kinds == REPAIR) | (kinds == RECOVER)
            may_mend = up | (mode in ("run", "repair")) | ((mode == "pause") & (cause == 1 + 2 * group))
            crews = (local.target[own] >= 0) * np.where(mends, may_mend[:, None], (up | (mode == "run"))[:, None])
            crews = crews.astype(np.int16)
            if self.shape.pool:
                for move in np.flatnonzero(kinds == REPAIR):
                    wanted = np.minimum(local.out[own, types[move]], self.shape.layouts[group].crews)
                    crews[:, move] *= np.minimum(wanted, free).astype(np.int16)
                    free = free - crews[:, move]
            rows, moves = np.nonzero(crews)
            after = local.target[own[rows], moves]
            target = codes[rows] + (after - own[rows]).astype(codes.dtype) * self.strides[group]
            if mode in ("pause", "renew"):
                changed = groups_up[rows]
                changed[:, group] = local.up[after]
                down = ~structure.is_up(changed)
                if mode == "pause":
                    target = target + (down * (1 + 2 * group) - cause[rows]).astype(codes.dtype)
                else:
                    target[down] = (1 + 2 * group + (kinds[moves[down]] == SLIP)).astype(codes.dtype)
            slot = self.first_slots[group] + own[rows] * len(kinds) + moves
            finishes = np.where(kinds == REPAIR, self.first_types[group] + types, -1).astype(np.int32)[moves]
            found.append((codes[rows], target, slot, crews[rows, moves], finishes))
        if mode == "renew":
            rows = np.flatnonzero(cause)
            slot = self.first_slots[-1] + cause[rows] - 1
            nothing = np.zeros(len(rows), dtype=np.int16)
            found.append((codes[rows], 0 * codes[rows], slot, nothing + 1, nothing - 1))
        return tuple(map(np.concatenate, zip(*found, strict=True)))
