"""The long run of coupled groups, by successive aggregation of Markov chains (after Takahashi 1975).

The groups are taken in the order in which they get crews. All earlier ones are lumped into a small chain, which is
solved jointly with the next group and then lumped again. Lumping keeps the flows between the lumps, so it loses only
the memory of which state within a lump the plant is in. A pass back through the groups then finds what the later ones
do to each lump. Where that matters, because their outages stop failures or their urgent jobs take crews, the sweep is
repeated.
"""

from relopt.numerics.arrays import Array
from relopt.numerics.compiling import compiled, separate
from relopt.solvers.decomposition import records as r
from relopt.solvers.decomposition.joint import counts, solve_joint
from relopt.solvers.decomposition.records import Coupled, Workspace


@compiled("the solver for coupled groups")
def sweep(design: Coupled, work: Workspace, found: Array, repairs: Array) -> float:
    """Adds to `found`, and to the `repairs` by group and type. Under `run`, gives the plant's unavailability."""
    groups = len(design.order)
    work.lumps[0, 0].chance = work.statuses[0, 0, 2] = 1.0
    work.failing[0] = work.mending[0] = 0
    work.group_urgencies[:] = 0
    for step in range(groups):
        live = solve_joint(design, work, step)
        _lump_states(design, work, step, live)
        _lump_flows(design, work, step, live, repairs[design.order[step]])
    work.dooms[groups, :, 0] = 1
    for step in range(groups - 1, -1, -1):
        for lump in range(work.lumps.shape[1]):
            if work.lumps[step, lump].chance > 0:
                _look_back(design, work, step, lump, found[design.order[step]])
    return work.dooms[0, 0, 2]


@separate
def _lump_states(design: Coupled, work: Workspace, step: int, live: int) -> None:
    """The chance of each of the next step's lumps, and its means."""
    group, lumps = design.order[step], work.lumps[step + 1]
    urgencies, statuses = work.urgencies[step + 1], work.statuses[step + 1]
    urgencies[:] = statuses[:] = 0
    for number in range(len(lumps)):
        new = lumps[number]
        new.chance = new.backlog = new.working_time = new.earlier = 0.0
    for own in range(design.sizes[group]):
        state = design.states[group, own]
        for number in work.live[:live]:
            joint, old = work.joints[step, own, number], work.lumps[step, number]
            new, chance = lumps[joint.lump], joint.chance
            if not counts(design, state):
                new.earlier += chance
                new.working_time += chance * (design.mode == r.REPAIR)
                continue
            new.chance += chance
            new.backlog += chance * (old.backlog + state.backlog)
            new.earlier += chance * (old.earlier + state.trips * (design.mode == r.RENEW))
            new.working_time += chance * joint.pace * (1 - new.displaced / max(min(new.jobs, design.pool), 1))
            for urgency in range(r.URGENCIES if design.urgent else 0):
                urgencies[joint.lump, urgency] += chance * work.urgencies[step, number, urgency]
            urgencies[joint.lump, state.urgency] += chance * state.wanted
            work.group_urgencies[group, state.urgency] += chance * state.wanted
            for status in range(statuses.shape[1]):
                after = design.steps[step, status, int(state.up)]
                statuses[joint.lump, after] += chance * work.statuses[step, number, status]
    for at in range(len(lumps)):
        lump = lumps[at]
        if lump.chance > 0:
            lump.backlog, lump.earlier = lump.backlog / lump.chance, lump.earlier / lump.chance
            _divide(urgencies[at], lump.chance)
            _divide(statuses[at], lump.chance)


@separate
def _lump_flows(design: Coupled, work: Workspace, step: int, live: int, repairs: Array) -> None:
    """The rates between the next step's lumps. Those of repairs are as with all the crews that they can get."""
    group, joints, now = design.order[step], work.joints[step], step % 2
    failing, mending = work.failing[1 - now], work.mending[1 - now]
    failing[:] = mending[:] = 0
    for own in range(design.sizes[group]):
        fails = counts(design, design.states[group, own])
        for number in work.live[:live]:
            joint = joints[own, number]
            for other in work.live[:live]:
                target = joints[own, other].lump
                failing[joint.lump, target] += joint.chance * fails * work.failing[now, number, other]
                mending[joint.lump, target] += joint.chance * joint.lump_pace * work.mending[now, number, other]
            for at in range(design.moves.shape[2]):
                move, flow = design.moves[group, own, at], joint.chance * work.own_rates[own, number, at]
                if move.role == r.IS_REPAIRED:
                    repairs[move.unit] += flow
                    mending[joint.lump, joints[move.target, number].lump] += flow
                else:
                    failing[joint.lump, joints[move.target, number].lump] += flow
    for row in range(len(failing)):
        lump = work.lumps[step + 1, row]
        failing[row, row] = mending[row, row] = 0
        if lump.chance > 0:
            _divide(failing[row], lump.chance)
            _divide(mending[row], max(lump.working_time, 1e-3 * lump.chance))


@separate
def _look_back(design: Coupled, work: Workspace, step: int, number: int, found: Array) -> None:
    """What this group and those after it do to one lump; and the group's chances beside the whole plant."""
    group, lump, dooms = design.order[step], work.lumps[step, number], work.dooms[step, number]
    time = later = lost = 0.0
    dooms[:] = 0
    for own in range(design.sizes[group]):
        state, joint, result = design.states[group, own], work.joints[step, own, number], found[own]
        result.chance += joint.chance
        result.waiting += joint.chance * joint.pace * (0.0 if state.uncovered else state.failed - joint.served)
        if not counts(design, state):
            later += joint.chance
            continue
        time += joint.chance
        later += joint.chance * (work.lumps[step + 1, joint.lump].later + state.trips * (design.mode == r.RENEW))
        lost += joint.chance * joint.lost
        for status in range(len(dooms)):
            if_down = work.dooms[step + 1, joint.lump, design.steps[step, status, 0]]
            doom = work.dooms[step + 1, joint.lump, design.steps[step, status, 1]] if state.up else if_down
            chance = joint.chance * work.statuses[step, number, status]
            dooms[status] += joint.chance * doom
            result.plant_up += chance * (1 - doom)
            result.critical += chance * (if_down - doom)
    if time > 0:
        lump.later, lump.displaced = later / time, lost / time
        _divide(dooms, time)


@separate
def _divide(values: Array, divisor: float) -> None:
    for at in range(len(values)):
        values[at] /= divisor
