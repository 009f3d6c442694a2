"""The route for a chain that the file draws itself."""

from collections.abc import Iterator, Set

import numpy as np

from relopt.errors import InputError, quote
from relopt.model.plant import Plant
from relopt.numerics.arrays import ALL, NONE, Array, Columns, alike_rows, spread
from relopt.numerics.chain import Chain
from relopt.numerics.markov import stationary
from relopt.solvers.ctmc import chain_task, flow_measures, gather
from relopt.solvers.rates import System
from relopt.solvers.solver import Task


def user_chains(system: System) -> Iterator[tuple[Array, Chain, Array]]:
    """Designs, their chain and its rates. A rate of zero removes its transition, and so changes the shape."""
    user_chain = system.plant.user_chain
    assert user_chain
    columns = [system.overall[f"transitions.{index}.rate"] for index in range(len(user_chain.transitions))]
    source, target = np.array(user_chain.transitions).T
    for rows in alike_rows([column > 0 for column in columns], system.size):
        rates = np.array([spread(column, system.size)[rows] for column in columns]).T
        used = rates[0] > 0
        yield rows, Chain(np.array(user_chain.up), source[used], target[used]), rates.compress(used, axis=1)


def _closed_classes(chain: Chain) -> list[Array]:
    """The sets of states that the start leads to and that are never left."""
    from scipy.sparse import csgraph, csr_array

    graph = csr_array((np.ones(len(chain.source)), (chain.source, chain.target)), shape=(chain.size, chain.size))
    label = csgraph.connected_components(graph, connection="strong")[1]
    reached = set(label[csgraph.breadth_first_order(graph, 0, return_predecessors=False)])
    left = set(label[chain.source[label[chain.source] != label[chain.target]]])
    return [np.flatnonzero(label == closed) for closed in sorted(reached - left)]


def dead_end(plant: Plant, chain: Chain) -> InputError | None:
    """Why the chain has no long run worth the name, if so."""
    assert plant.user_chain
    classes = _closed_classes(chain)
    fix = "Add a transition out, or ask only for reliability, mttf, point_availability or uptime (see objectives)."
    for states in classes:
        name = plant.user_chain.states[states[0]]
        stuck = not chain.up[states].any()
        if len(states) == 1 and (stuck or states[0] > 0):
            return plant.document.place("states", name).error(f"the state {quote(name)} is a dead end", fix)
        if stuck or len(classes) > 1:
            cause = f"the state {quote(name)} is in a dead end: a set of {len(states)} states that is never left"
            return plant.document.place("states", name).error(cause, fix)
    return None


def long_run_chances(chain: Chain, rates: Array) -> Array:
    """States that are only passed on the way in get zero."""
    states = _closed_classes(chain)[0]
    inside = np.isin(chain.source, states)
    ends = (np.searchsorted(states, end[inside]) for end in (chain.source, chain.target))
    chances = np.zeros((len(rates), chain.size))
    chances[:, states] = stationary(Chain(chain.up[states], next(ends), next(ends)), rates.compress(inside, axis=1))
    return chances


class UserChainSolver:
    route = "drawn chain"

    def accepts(self, system: System, task: Task, wanted: Set[str]) -> Array:
        return ALL if system.plant.user_chain else NONE

    def is_exact(self, system: System, task: Task, group: int) -> Array:
        return ALL

    def solve(self, system: System, task: Task, wanted: Set[str]) -> Columns:
        horizon = spread(system.overall["horizon"], system.size)
        pieces = user_chains(system)
        return gather(system.size, ((rows, _solve(chain, rates, horizon[rows], task)) for rows, chain, rates in pieces))


def _solve(chain: Chain, rates: Array, horizon: Array, task: Task) -> Columns:
    if task == "long run":
        found = flow_measures(chain, long_run_chances(chain, rates), rates, rates)
        return found | {"throughput": found["availability"]}
    if task != "mttf":
        return chain_task(chain, rates, horizon, task)
    # Restarting after each outage makes the mean up spell the mean time to the first one.
    kept, down = chain.up[chain.source], np.flatnonzero(~chain.up)
    chain = Chain(chain.up, np.append(chain.source[kept], down), np.append(chain.target[kept], 0 * down))
    rates = np.hstack([rates.compress(kept, axis=1), np.ones((len(rates), len(down)))])
    if any(chain.up[states].all() for states in _closed_classes(chain)):
        return {"mttf": np.full(len(rates), np.inf)}
    return {"mttf": flow_measures(chain, long_run_chances(chain, rates), rates, rates)["mtbf"]}
