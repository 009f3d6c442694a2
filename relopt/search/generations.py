"""Runs any ask-and-tell search, one batch of new designs after another.

Batch b is rows [b × size, (b + 1) × size) of the archive and draws from a generator seeded with (seed, b).
A search's state therefore follows from the archive alone: resuming tells it the stored batches and goes on.
"""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from relopt.numerics.arrays import Array
from relopt.search.archive import Archive, distinct
from relopt.search.operators import Operators

_LISTABLE = 2_000_000


class Search(Protocol):
    batch_size: int

    def ask(self, rng: np.random.Generator) -> Array:
        """Genes to try next, the most wanted first; at least `batch_size` rows."""

    def tell(self, rng: np.random.Generator, genes: Array, scores: Array, excess: Array) -> None:
        """The batch that was evaluated."""


class RandomSearch:
    """The baseline that any method should beat."""

    batch_size = 100

    def __init__(self, operators: Operators) -> None:
        self.space = operators.space

    def ask(self, rng: np.random.Generator) -> Array:
        return self.space.sample(rng, 2 * self.batch_size)

    def tell(self, rng: np.random.Generator, genes: Array, scores: Array, excess: Array) -> None:
        """It learns nothing."""


def run_generations(search: Search, operators: Operators, archive: Archive, seed: int, budget: int) -> None:
    size, space, goals = search.batch_size, operators.space, archive.goals
    for number, start in enumerate(range(0, budget, size)):
        stop = min(start + size, budget)
        if len(archive) < stop:
            rng = np.random.default_rng([seed, number, 0])
            genes = search.ask(rng) if number else operators.start(rng, size)
            if len(starts := operators.relaxation.starts[number * (size // 2) :][: size // 2]):
                genes = np.insert(genes, 0 if number else 1, starts, axis=0)  # today's design stays first

            def is_new(designs: Array, before: int = start) -> Array:
                rows = archive.find(designs)
                return (rows < 0) | (rows >= before)

            batch = _new_designs(operators, rng, genes, is_new, size)
            archive.evaluate(batch[archive.find(batch) < 0][: stop - len(archive)])
            if len(archive) < stop:
                return  # nothing is left to try
        if stop < budget:
            values = archive.values(slice(start, stop))
            genes = space.to_genes(archive.designs[start:stop])
            if not number:
                operators.limits.learn(archive.designs[:stop], values)
                operators = Operators(space, operators.limits, operators.relaxation)  # to repair towards the new limits
            search.tell(np.random.default_rng([seed, number, 1]), genes, goals.scores(values), goals.excess(values))


def _new_designs(
    operators: Operators, rng: np.random.Generator, genes: Array, is_new: Callable[[Array], Array], size: int
) -> Array:
    """`size` designs that were never evaluated: the proposals, or else their nearest new neighbours."""
    space = operators.space

    def fresh(designs: Array) -> Array:
        return distinct(designs[is_new(designs)])

    pool = space.repair(rng, genes)
    found = np.empty((0, pool.shape[1]))
    for attempt in range(12):
        if attempt:
            varied = operators.mutate(rng, np.tile(genes[:size], (3, 1)), np.full(3 * len(genes[:size]), attempt))
            pool = varied if attempt < 8 else space.sample(rng, 10 * size)
        designs = fresh(space.to_designs(pool))
        if operators.limits and len(designs):
            repaired = operators.within_limits(rng, space.to_genes(designs[: 3 * size]), size - len(found))
            designs = space.to_designs(repaired)
        found = fresh(np.vstack([found, designs]))
        if len(found) >= size:
            return found[:size]
    if space.size <= _LISTABLE:
        rest = operators.limits.worth_evaluating(space.listing(np.arange(space.size)))
        found = fresh(np.vstack([found, rest]))
    return found[:size]
