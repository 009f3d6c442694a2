"""The chain of one group together with the lumps that stand for all groups before it."""

from typing import Any

import numpy as np

from relopt.numerics.arrays import Array
from relopt.numerics.compiling import inlined, separate
from relopt.solvers.decomposition import records as r
from relopt.solvers.decomposition.records import Coupled, Workspace


@inlined
def counts(design: Coupled, state: Any) -> bool:
    """Where failures stop during an outage, time is measured by the plant's up time."""
    return state.up or design.mode == r.RUN


@separate
def solve_joint(design: Coupled, work: Workspace, step: int) -> int:
    """Fills in the step's joint states. Gives the number of live lumps."""
    group, joints, live = design.order[step], work.joints[step], 0
    for lump in range(joints.shape[1]):
        if work.lumps[step, lump].chance > 0:
            work.live[live] = lump
            live += 1
    size = design.sizes[group] * live
    work.generator[:size, :size] = 0
    for own in range(design.sizes[group]):
        ties = _share_of_ties_ahead(design, work, group, own)
        for at in range(live):
            _share_crews(design, work, step, own, work.live[at], ties)
            _add_rates(design, work, step, own, at, live)
    weights, time = work.vectors[0], 0.0
    _stationary(work.generator, size, weights, work.vectors[1], work.vectors[2])
    for own in range(design.sizes[group]):
        time += weights[own * live : (own + 1) * live].sum() * counts(design, design.states[group, own])
        for lump in range(joints.shape[1]):
            joints[own, lump].chance = 0
    for number in range(size):
        joints[number // live, work.live[number % live]].chance = weights[number] / time
    return live


@inlined
def _next_lump(design: Coupled, lump: Any, state: Any) -> int:
    jobs, band = min(lump.jobs + state.wanted, design.most_jobs), 0
    while band < len(design.edges) and lump.backlog + state.backlog > design.edges[band]:
        band += 1
    return 1 + (jobs - 1) * (len(design.edges) + 1) + band if jobs else 0


@separate
def _share_crews(design: Coupled, work: Workspace, step: int, own: int, number: int, ties: float) -> None:
    """Who works on what in one joint state."""
    states, lump, joint = design.states[design.order[step]], work.lumps[step, number], work.joints[step, own, number]
    state, pool = states[own], design.pool
    stopped = not counts(design, state)
    joint.lump = _next_lump(design, lump, states[state.resumes if stopped else own])
    after = work.lumps[step + 1, joint.lump]
    busy = min(lump.jobs, pool)
    crews = max(min(lump.jobs + state.wanted, pool) - (0.0 if stopped else after.displaced), 0.0)
    joint.served = max(crews - busy, 0.0)
    if stopped and (design.mode == r.PAUSE or (design.urgent and state.wanted)):
        joint.served = min(state.wanted, pool)
    elif design.urgent and state.failed > 1:
        ahead = _crews_left_by_more_urgent(work.urgencies[step, number], state, ties, pool)
        joint.served = max(min(ahead, crews), joint.served)
    joint.lost = max(busy + joint.served - crews, 0.0)
    joint.pace = 1 + lump.earlier + after.later if design.mode == r.REPAIR and not stopped else 1.0
    joint.lump_pace = 0.0 if stopped and design.mode == r.PAUSE else joint.pace * (1 - joint.lost / max(busy, 1))


@separate
def _share_of_ties_ahead(design: Coupled, work: Workspace, group: int, own: int) -> float:
    """Of the lumps' jobs that are just as urgent as this state, the share from groups earlier in the file."""
    if not design.urgent or design.states[group, own].failed < 2:
        return 0.0
    jobs = work.group_urgencies[:, design.states[group, own].urgency]
    return jobs[:group].sum() / max(jobs.sum(), 1e-300)


@separate
def _crews_left_by_more_urgent(urgencies: Array, state: Any, ties: float, pool: int) -> float:
    """A group that has lost several units passes most jobs of the lump. Those that stay ahead are taken as binomial."""
    jobs = urgencies.sum()
    share = min((urgencies[: state.urgency].sum() + ties * urgencies[state.urgency]) / max(jobs, 1e-300), 1 - 1e-9)
    chance, crews = (1 - share) ** jobs, 0.0
    for ahead in range(min(pool, int(jobs) + 2)):
        crews += chance * min(state.wanted, pool - ahead)
        chance *= max(jobs - ahead, 0.0) / (ahead + 1) * share / (1 - share)
    return min(crews, state.wanted)


@separate
def _add_rates(design: Coupled, work: Workspace, step: int, own: int, at: int, live: int) -> None:
    """One row of the generator, in which a joint state has the number own × live + at."""
    group, lump = design.order[step], work.live[at]
    state, joint, row = design.states[group, own], work.joints[step, own, lump], work.generator[own * live + at]
    failing, crews = 1.0 * counts(design, state), joint.served
    if design.mode == r.RENEW:  # any outage leads straight to the new plant, so no state that is down is reached
        row[0] += work.lumps[step, lump].earlier + work.lumps[step + 1, joint.lump].later + state.trips + (not state.up)
    for other in range(live):
        row[own * live + other] += failing * work.failing[step % 2, lump, work.live[other]]
        row[own * live + other] += joint.lump_pace * work.mending[step % 2, lump, work.live[other]]
    for number in range(design.moves.shape[2]):
        move, rate = design.moves[group, own, number], 0.0
        if move.role == r.IS_REPAIRED:
            rate = move.rate * min(crews, move.jobs) * joint.pace
            crews = max(crews - move.jobs, 0.0)
        elif design.mode != r.RENEW or design.states[group, move.target].up:
            rate = move.rate if move.role == r.RECOVERS else move.rate * failing
        work.own_rates[own, lump, number] = rate
        row[move.target * live + at] += rate


@separate
def _stationary(rates: Array, size: int, weights: Array, restart: Array, leaving: Array) -> None:
    """As `numerics.gth`, for one chain and skipping its zeros. The weights are not scaled to add up to 1."""
    for state in range(size):
        restart[state], weights[state] = rates[state, 0], 0.0
    for state in range(size - 1, 0, -1):
        row, first = rates[state], 1
        while first < state and row[first] == 0:
            first += 1
        leaving[state] = max(restart[state] + row[first:state].sum(), 1e-300)
        for source in range(state):
            if rates[source, state]:
                into, share = rates[source], rates[source, state] / leaving[state]
                restart[source] += share * restart[state]
                for target in range(np.uint64(first), np.uint64(state)):  # unsigned, so that it can be vectorised
                    into[target] += share * row[target]
    weights[0] = leaving[0] = 1.0
    for state in range(size):
        weight = weights[state] = weights[state] / leaving[state]
        for target in range(np.uint64(state + 1), np.uint64(size)):
            weights[target] += weight * rates[state, target]
