"""The records that the compiled sweep reads and writes."""

from typing import NamedTuple

import numpy as np

from relopt.numerics.arrays import Array, record

FAILS, FAILS_IDLE, IS_REPAIRED, RECOVERS = range(4)  # the roles of `solvers.rules`
RUN, REPAIR, PAUSE, RENEW = range(4)
URGENCIES = 6  # by the spares that a group has left: from -2 or fewer to 3 or more

# A group's own chain. It `resumes` in the state in which it is next up, and its `backlog` is the mean crew time that
# its failed units need. `trips` is the rate at which it goes down. A move that does not exist has a rate of 0.
STATE = record("failed wanted resumes urgency", "backlog trips", "up uncovered")
# The rate of a repair is that of one crew, and `jobs` is the most crews that it can use. `unit` is the type.
MOVE = record("target role unit jobs", "rate")

# A lump stands for all states of the groups so far with the same number of jobs and a similar backlog.
# `earlier` and `later` are what the groups on either side do to the plant, per unit of up time in the lump: under
# `renew` their outages, and under `repair` their downtime. `displaced` is the crews that later, more urgent groups take
# from it.
LUMP = record("jobs", "chance backlog working_time earlier later displaced")
# A lump with a state of the next group. `served` is the crews that this group has, `lost` those that the lump goes
# without.
# Repairs run at `pace`, since they gain on the plant's up time while it is down; the lump's own run at `lump_pace`.
JOINT = record("lump", "chance served lost pace lump_pace")
# What is found for each state of a group: its chance, that with the plant up, and that with the plant hanging on it.
FOUND = record("", "chance plant_up critical waiting")


class Coupled(NamedTuple):
    """One design."""

    sizes: Array  # the states of each group
    states: Array  # by group and state
    moves: Array  # by group, state and transition
    order: Array  # of the groups, from the first in line for a crew
    steps: Array  # the structure, from `Structure.in_order`
    mode: int
    pool: int
    urgent: bool
    most_jobs: int  # that lumps tell apart
    edges: Array  # between the backlogs that lumps tell apart


class Workspace(NamedTuple):
    lumps: Array  # by step and lump
    failing: Array  # rates between lumps; for this step and the next in turn
    mending: Array
    urgencies: Array  # mean jobs by step, lump and urgency
    group_urgencies: Array  # the same by group
    statuses: Array  # by step and lump, the chance of each state of the structure's automaton
    dooms: Array  # and the chance that the later groups take that state to an outage
    joints: Array  # by step, the group's state, and lump
    live: Array  # the lumps that can occur at this step
    own_rates: Array  # of the group's moves, by its state, lump and transition
    generator: Array
    vectors: Array  # for solving it


def workspace(design: Coupled) -> Workspace:
    groups, states, moves = design.moves.shape
    edges, width = len(design.edges), design.steps.shape[1]
    lumps = 1 + design.most_jobs * (edges + 1)
    table = np.zeros((groups + 1, lumps), LUMP)
    table["jobs"] = (np.arange(lumps) + edges) // (edges + 1)
    return Workspace(
        table,
        np.zeros((2, lumps, lumps)),
        np.zeros((2, lumps, lumps)),
        np.zeros((groups + 1, lumps, URGENCIES)),
        np.zeros((groups, URGENCIES)),
        np.zeros((groups + 1, lumps, width)),
        np.zeros((groups + 1, lumps, width)),
        np.zeros((groups, states, lumps), JOINT),
        np.zeros(lumps, int),
        np.zeros((states, lumps, moves)),
        np.empty((states * lumps, states * lumps)),
        np.zeros((3, states * lumps)),
    )
