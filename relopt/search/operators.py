"""Starting designs, crossover, mutation and repair that treat a group as one unit of inheritance."""

from functools import cached_property

import numpy as np

from relopt.numerics.arrays import Array
from relopt.numerics.pareto import scaled
from relopt.search.limits import Limits
from relopt.search.relaxation import Relaxation
from relopt.search.space import Space

_NEIGHBOURS = 10
_BY_OPTION = 0.6  # the share of moves that take one of the group's undominated options
_ROUNDS_TO_FIT = 25
_DRAWN = 4  # options, of which such a move takes the nearest


class Operators:
    def __init__(self, space: Space, limits: Limits, relaxation: Relaxation | None = None) -> None:
        self.space, self.limits, self.relaxation = space, limits, relaxation or Relaxation.none(space)
        self.scope_of = np.zeros(len(space.decisions), dtype=int)
        for number, scope in enumerate(space.scopes):
            self.scope_of[scope.genes] = number
        self.mixes = [np.array(scope.counts) for scope in space.scopes if scope.counts]
        self.counts = np.isin(np.arange(len(space.decisions)), [gene for mix in self.mixes for gene in mix])
        self.free = np.flatnonzero(space.tops > 0)

    def start(self, rng: np.random.Generator, size: int) -> Array:
        """Today's design, the leanest, the richest, designs spread evenly between them, and random ones."""
        space = self.space
        ends = space.sample(rng, 2, np.array([-1.0, 2.0]))
        others = np.vstack([space.sample(rng, 2 * size, rng.random(2 * size) ** 1.5), space.sample(rng, size)])
        return np.vstack([space.repair(rng, space.today[None]), ends, rng.permutation(others)])

    def offspring(self, rng: np.random.Generator, genes: Array, scores: Array, standing: Array, size: int) -> Array:
        """Children of a population; a lower `standing` wins a tournament."""
        rivals = rng.integers(len(genes), size=(2, size))
        mothers = np.where(standing[rivals[0]] <= standing[rivals[1]], *rivals)
        # Designs from one stretch of the front share most groups, so their children stay near it.
        points = scaled(scores, scores)
        near = np.argsort(((points[:, None] - points) ** 2).sum(axis=2), axis=1, kind="stable")[:, : _NEIGHBOURS + 1]

        def mates() -> Array:
            local = near[mothers, rng.integers(near.shape[1], size=size)]
            return genes[np.where(rng.random(size) < 0.8, local, rng.integers(len(genes), size=size))]

        crossed = rng.random((size, 1)) < 0.6
        inherit = rng.random((size, len(self.space.scopes))) < rng.uniform(0.1, 0.5, (size, 1))
        children = np.where(inherit[:, self.scope_of] & crossed, mates(), genes[mothers])
        if self.space.continuous.any():
            # Differential evolution (Storn and Price 1997): steps shrink as the population closes in.
            reach = rng.uniform(0.2, 0.8, (size, 1)) * (rng.random((size, 1)) < 0.5)
            children += self.space.continuous * reach * (mates() - mates())
        return self.mutate(rng, children, rng.geometric(0.55, size) - (crossed[:, 0] & (rng.random(size) < 0.7)))

    def mutate(self, rng: np.random.Generator, genes: Array, moves: Array, downward: float = 0.5) -> Array:
        """Makes `moves` small changes to each row."""
        space, genes = self.space, genes.copy()
        for done in range(int(moves.max(initial=0)) if len(self.free) else 0):
            rows = np.flatnonzero(moves > done)
            at = rng.choice(self.free, len(rows))
            if self.relaxation.options:
                listed = (rng.random(len(rows)) < _BY_OPTION) & (self._options[2][self.scope_of[at]] > 1)
                self._take_option(rng, genes, rows[listed], self.scope_of[at[listed]])
                rows, at = rows[~listed], at[~listed]
            old, top = genes[rows, at], space.tops[at]
            sign = np.where(rng.random(len(rows)) < downward, -1, 1)
            sign = np.where(old + sign * 1e-9 < 0, 1, np.where(old + sign * 1e-9 > top, -1, sign))
            reach = abs(rng.normal(size=len(rows))) * 10 ** rng.uniform(-2.3, -0.3, len(rows))
            stepped = old + sign * np.where(space.continuous[at], reach, np.maximum(1, np.rint(reach * top)))
            jump = ~space.continuous[at] & (~space.ordered[at] | (rng.random(len(rows)) < 0.15))
            new = np.where(jump, (old + 1 + np.floor(rng.random(len(rows)) * top)) % (top + 1), stepped)
            genes[rows, at] = np.where(self.counts[at], old, np.clip(new, 0, top))
            for mix in self.mixes:
                chosen = self.scope_of[at] == self.scope_of[mix[0]]
                some = rows[chosen & self.counts[at]]
                if len(some):
                    genes[some[:, None], mix] = _remix(rng, genes[some[:, None], mix], downward)
        return space.repair(rng, genes)

    @cached_property
    def _options(self) -> tuple[Array, Array, Array, Array]:
        """By scope its genes, its first option and how many it has; and all options. Short rows repeat themselves."""
        scopes, listed = self.space.scopes, self.relaxation.options
        width, numbers = max(table.shape[1] for table in listed.values()), range(len(scopes))
        slots = np.array([np.resize(scopes[at].genes if at in listed else [0], width) for at in numbers])
        counts = np.array([len(listed.get(at, ())) for at in numbers])
        tables = [listed[at][:, np.arange(width) % listed[at].shape[1]] for at in sorted(listed)]
        return slots, np.cumsum(counts) - counts, counts, np.vstack(tables)

    def _take_option(self, rng: np.random.Generator, genes: Array, rows: Array, scopes: Array) -> None:
        slots, first, counts, table = self._options
        drawn = table[first[scopes] + rng.integers(counts[scopes], size=(_DRAWN, len(rows)))]
        distance = abs(drawn - genes[rows[:, None], slots[scopes]]).sum(axis=2)
        nearest = np.where(distance > 0, distance, np.inf).argmin(axis=0)
        genes[rows[:, None], slots[scopes]] = drawn[nearest, np.arange(len(rows))]

    def within_limits(self, rng: np.random.Generator, genes: Array, wanted: int) -> Array:
        """Repairs designs that break a limit: by small steps, and then by taking groups from one that keeps to all.

        Where no such design is known, those that come nearest are returned first.
        """
        if not self.limits:
            return genes
        genes, violation = self._stepped_down(rng, genes, wanted, 8)
        if self._fitting is None:
            return genes[np.argsort(violation, kind="stable")]
        turns, taken = rng.random((len(genes), len(self.space.scopes))).argsort(axis=1)[:, self.scope_of], 1
        while (violation == 0).sum() < min(wanted, len(genes)) and taken < 2 * len(self.space.scopes):
            over = np.flatnonzero(violation > 0)
            genes[over] = np.where(turns[over] < taken, self._fitting, genes[over])
            violation[over], taken = self._violation(genes[over]), taken + 1 + taken // 2
        return genes[violation == 0]

    @cached_property
    def _fitting(self) -> Array | None:
        """The genes of a design well within the limits, if one can be found."""
        rng = np.random.default_rng(0)
        genes = np.vstack([self.start(rng, 30), self.relaxation.starts[:30]])
        for _ in range(_ROUNDS_TO_FIT):
            genes, violation = self._stepped_down(rng, genes, 1, 4)
            if violation.min() == 0:
                return genes[self.limits.excess(self.space.to_designs(genes))[:, 1:].max(axis=1).argmin()]
            genes = np.tile(genes[np.argsort(violation, kind="stable")[:10]], (10, 1))
        return None

    def _violation(self, genes: Array) -> Array:
        return self.limits.violation(self.space.to_designs(genes))

    def _stepped_down(self, rng: np.random.Generator, genes: Array, wanted: int, steps: int) -> tuple[Array, Array]:
        genes = genes.copy()
        violation = self._violation(genes)
        for attempt in range(steps):
            over = np.flatnonzero(violation > 0)
            if not len(over) or (attempt and len(genes) - len(over) >= wanted):
                break
            trial = self.mutate(rng, genes[over], np.full(len(over), 1 + attempt // 2), downward=0.85)
            after = self._violation(trial)
            better = after < violation[over]
            genes[over[better]], violation[over[better]] = trial[better], after[better]
        return genes, violation


def _remix(rng: np.random.Generator, counts: Array, downward: float) -> Array:
    """Adds a unit, removes one, exchanges one for another type, or makes all of one type."""
    size, types = counts.shape
    leaving = np.eye(types)[(rng.random(counts.shape) * (counts > 0)).argmax(axis=1)]
    coming = np.eye(types)[rng.integers(types, size=size)]
    kind = rng.random((size, 1))
    resized = np.where(
        rng.random((size, 1)) < downward, counts - leaving, counts + np.where(kind < 0.25, leaving, coming)
    )
    total = counts.sum(axis=1, keepdims=True) + rng.choice([-1, 0, 0, 1], (size, 1))
    return np.maximum(np.where(kind < 0.5, resized, np.where(kind < 0.8, counts - leaving + coming, coming * total)), 0)
