"""TPE (Bergstra et al. 2011) and NSGA-II from optuna.

Each batch gets a fresh sampler and a study that holds the best and the latest designs, so the time for a
trial does not grow with the length of the run. NSGA-II sees a group's discrete decisions as one parameter, so
that it recombines whole groups. TPE redraws a few groups of a good design, since its kernels are too wide to
improve on one by redrawing everything.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import optuna
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution

from relopt.numerics.arrays import Array
from relopt.numerics.pareto import best_first, scaled
from relopt.search.operators import Operators
from relopt.search.space import Scope, Space

_POPULATION = 50


@contextmanager
def quietly() -> Iterator[None]:
    level = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        yield
    finally:
        optuna.logging.set_verbosity(level)


class _SecondGeneration(optuna.samplers.NSGAIISampler):
    """Takes the trials that a study was given as the first generation, and breeds from them."""

    def get_trial_generation(self, study: optuna.Study, trial: optuna.trial.FrozenTrial) -> int:
        return 1

    def get_population(self, study: optuna.Study, generation: int) -> list[optuna.trial.FrozenTrial]:
        return study.get_trials(deepcopy=False, states=[optuna.trial.TrialState.COMPLETE])


class OptunaNsga2:
    batch_size = _POPULATION
    starting_batches = 2  # of designs spread from lean to rich
    latest_kept = 0  # beside the best designs, from which it picks its own parents

    def __init__(self, operators: Operators) -> None:
        self.operators, self.space = operators, operators.space
        self.history: list[Array] = []  # genes, scores, violation; oldest first
        self.told = 0

    def tell(self, rng: np.random.Generator, genes: Array, scores: Array, excess: Array) -> None:
        self.told += 1
        batch = [genes, scores, np.maximum(excess, 0).sum(axis=1)]
        history = [np.concatenate(pair) for pair in zip(self.history, batch, strict=True)] if self.history else batch
        kept = best_first(*history[1:])[: 3 * _POPULATION // 2]
        latest = np.flatnonzero(np.arange(len(history[0]))[::-1] < self.latest_kept)
        self.history = [table[np.union1d(kept, latest)] for table in history]

    def ask(self, rng: np.random.Generator) -> Array:
        if self.told < self.starting_batches:
            return self.operators.start(rng, self.batch_size)[3:]
        return self.propose(rng, *self.history)

    def propose(self, rng: np.random.Generator, genes: Array, scores: Array, violation: Array) -> Array:
        variants = self.operators.mutate(rng, genes, np.full(len(genes), max(1, len(self.space.scopes) // 2)))
        coding = _Coding(self.space, genes, self.space.scopes, variants)
        sampler = _SecondGeneration(population_size=_POPULATION, seed=int(rng.integers(2**31)))
        return coding.ask(sampler, scores, violation, genes[[0] * self.batch_size])


class Tpe(OptunaNsga2):
    batch_size, starting_batches = 10, 4
    latest_kept = _POPULATION  # it needs recent designs too, to tell good from bad

    def propose(self, rng: np.random.Generator, genes: Array, scores: Array, violation: Array) -> Array:
        scopes = [scope for scope in self.space.scopes if scope.genes]
        proposals = []
        for _ in range(self.batch_size):
            aimed = _aimed(rng, scores, violation)
            count = min(len(scopes), rng.geometric(0.6))
            coding = _Coding(self.space, genes, [scopes[at] for at in rng.choice(len(scopes), count, replace=False)])
            parzen = optuna.samplers.TPESampler(seed=int(rng.integers(2**31)), multivariate=True)
            proposals.append(coding.ask(parzen, aimed, violation, genes[np.lexsort((aimed[:, 0], violation))[:1]]))
        return np.vstack(proposals)


def _aimed(rng: np.random.Generator, scores: Array, violation: Array) -> Array:
    """One score that favours a random stretch of the front, as in ParEGO (Knowles 2006)."""
    shares = scaled(scores, scores[violation == violation.min()]) * rng.dirichlet(np.ones(scores.shape[1]))
    return (shares.max(axis=1) + 0.05 * shares.sum(axis=1))[:, None]


class _Coding:
    """Some groups of known designs as optuna parameters.

    With `variants`, a group's discrete decisions are one choice among the options seen there or in `genes`.
    """

    def __init__(self, space: Space, genes: Array, scopes: list[Scope], variants: Array | None = None) -> None:
        self.distributions: dict[str, BaseDistribution] = {}
        self.meanings: dict[str, tuple[list[int], Array | None]] = {}
        self.params: list[dict[str, Any]] = [{} for _ in genes]
        for scope in scopes:
            joint = [gene for gene in scope.genes if not space.continuous[gene]]
            if variants is None or len(joint) < 2:
                joint = []
            else:
                options, taken = np.unique(np.vstack([genes, variants])[:, joint], axis=0, return_inverse=True)
                self.add(joint, options, CategoricalDistribution(range(len(options))), taken.ravel()[: len(genes)])
            for gene in sorted(set(scope.genes) - set(joint)):
                top = int(space.tops[gene])
                if space.continuous[gene]:
                    self.add([gene], None, FloatDistribution(0, 1), genes[:, gene])
                else:
                    levels = IntDistribution(0, top) if space.ordered[gene] else CategoricalDistribution(range(top + 1))
                    self.add([gene], None, levels, genes[:, gene].astype(int))

    def add(self, genes: list[int], options: Array | None, distribution: BaseDistribution, values: Array) -> None:
        name = str(genes[0])
        self.distributions[name], self.meanings[name] = distribution, (genes, options)
        for params, value in zip(self.params, values.tolist(), strict=True):
            params[name] = value

    def ask(self, sampler: Any, scores: Array, violation: Array, bases: Array) -> Array:
        """A proposal for each of `bases`, which supply the groups that are not coded."""
        with quietly():
            study = optuna.create_study(sampler=sampler, directions=["minimize"] * scores.shape[1])
            study.add_trials(
                optuna.trial.create_trial(
                    params=params,
                    distributions=self.distributions,
                    values=score.tolist(),
                    constraints={"violation": float(amount)},
                )
                for params, score, amount in zip(self.params, scores, violation, strict=True)
            )
            trials = [study.ask(self.distributions).params for _ in bases]
        proposals = bases.copy()
        for name, (genes, options) in self.meanings.items():
            values = np.array([params[name] for params in trials])
            proposals[:, genes] = values[:, None] if options is None else options[values]
        return proposals
