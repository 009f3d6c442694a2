"""Picks the solver that suits a chain's size."""

import numpy as np
import scipy

from relopt.numerics.arrays import Array
from relopt.numerics.chain import Chain, Unsolved
from relopt.numerics.gth import gth
from relopt.numerics.multilevel import multilevel
from relopt.numerics.squaring import propagate
from relopt.numerics.uniformisation import uniformise

DIRECT_WORK = 2e8  # states × band², up to which elimination beats iteration
DENSE_TRANSIENT = 3000
_SPARSE_WORK = 2e10  # transitions visited: about half a minute


def stationary(chain: Chain, rates: Array) -> Array:
    """The long-run chance of each state, a row a design."""
    if chain.size * chain.band[1] ** 2 <= DIRECT_WORK or chain.coordinates is None:
        return gth(chain, rates)
    return np.array([multilevel(chain, row) for row in rates])


def transient(chain: Chain, rates: Array, times: Array, rewards: Array) -> tuple[Array, Array]:
    """The mean of each column of `rewards` at each design's own time, and its integral from the start."""
    values, integrals = np.empty((2, len(rates), rewards.shape[1]))
    left = np.ones(len(rates), dtype=bool)
    if chain.size > 120:
        # A curve is one design at many times, and one run serves them all.
        copies: dict[bytes, list[int]] = {}
        for row, design in enumerate(rates):
            copies.setdefault(design.tobytes(), []).append(row)
        step_work = len(chain.source) + chain.size + 10_000
        for rows in copies.values():
            # Stepping is tried for about as long as squaring would take.
            work = len(rows) * chain.size**3 if chain.size <= DENSE_TRANSIENT else _SPARSE_WORK
            found = uniformise(chain, rates[rows[0]], times[rows], rewards, int(work / step_work))
            if found:
                values[rows], integrals[rows] = found
                left[rows] = False
            elif chain.size > DENSE_TRANSIENT:
                raise Unsolved(
                    f"The chain of {chain.size:,} states has rates too far apart to follow to the horizon; that is "
                    f"possible up to {DENSE_TRANSIENT:,} states",
                    "Shorten the horizon, or use fewer units or groups.",
                )
    waiting = np.flatnonzero(left)
    for piece in chain.pieces(len(waiting)):
        some = waiting[piece]
        at_time, summed = propagate(chain.dense(rates[some]), times[some], rewards)
        values[some], integrals[some] = at_time[:, 0], summed[:, 0]
    return values, integrals


def closed_classes(chain: Chain) -> list[Array]:
    """The sets of states that the start leads to and that are never left."""
    csgraph = scipy.sparse.csgraph
    graph = scipy.sparse.csr_array(
        (np.ones(len(chain.source)), (chain.source, chain.target)), shape=(chain.size, chain.size)
    )
    label = csgraph.connected_components(graph, connection="strong")[1]
    reached = set(label[csgraph.breadth_first_order(graph, 0, return_predecessors=False)])
    left = set(label[chain.source[label[chain.source] != label[chain.target]]])
    return [np.flatnonzero(label == closed) for closed in sorted(reached - left)]


def long_run_chances(chain: Chain, rates: Array) -> Array:
    """States that are only passed on the way in get zero."""
    states = closed_classes(chain)[0]
    inside = np.isin(chain.source, states)
    ends = (np.searchsorted(states, end[inside]) for end in (chain.source, chain.target))
    chances = np.zeros((len(rates), chain.size))
    chances[:, states] = stationary(Chain(chain.up[states], next(ends), next(ends)), rates.compress(inside, axis=1))
    return chances
