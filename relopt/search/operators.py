"""Starting designs, crossover, mutation and repair that treat a group as one unit of inheritance."""

import numpy as np

from relopt.numerics.arrays import Array
from relopt.numerics.pareto import scaled
from relopt.search.limits import Limits
from relopt.search.space import Space

_NEIGHBOURS = 10


class Operators:
    def __init__(self, space: Space, limits: Limits) -> None:
        self.space, self.limits = space, limits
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

    def within_limits(self, rng: np.random.Generator, genes: Array, wanted: int) -> Array:
        """Repairs designs that break a resource limit by small steps, and puts those that still do last."""
        if not self.limits:
            return genes
        genes = genes.copy()
        violation = self.limits.violation(self.space.to_designs(genes))
        for attempt in range(8):
            over = np.flatnonzero(violation > 0)
            if not len(over) or (attempt and len(genes) - len(over) >= wanted):
                break
            trial = self.mutate(rng, genes[over], np.full(len(over), 1 + attempt // 2), downward=0.85)
            after = self.limits.violation(self.space.to_designs(trial))
            better = after < violation[over]
            genes[over[better]], violation[over[better]] = trial[better], after[better]
        return genes[np.argsort(violation, kind="stable")]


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
