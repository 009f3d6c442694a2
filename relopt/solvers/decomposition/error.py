"""The error of a sweep, from how strongly the groups of a design act on each other.

The sweep is exact for independent groups. Each term is one way in which they are not, with a factor that was fitted so
that the sum holds the truth for 95% or more of random plants of each kind; studies/benchmarks/coupled_errors.py checks
that on others.
"""

import numpy as np

from relopt.model.modes import WhileDown
from relopt.model.plant import Plant
from relopt.numerics.arrays import Array, ratio
from relopt.solvers.decomposition.long_run import SweptPlant

_IN_NETWORKS = {
    WhileDown.RUN: (0.0, 0.08),
    WhileDown.REPAIR: (0.4, 0.25),
    WhileDown.PAUSE: (0.1, 0.1),
    WhileDown.RENEW: (1.6, 0.7),
}


def long_run_error(plant: Plant, mode: WhileDown, swept: SweptPlant) -> Array:
    """The relative error of downtime and of outages."""
    with np.errstate(all="ignore"):
        waits = abs(np.log(ratio(swept.odds, swept.without_waits, 1)))  # what waiting for the pool adds
        cut_off = 10 * ratio(swept.cut_off * (1 + swept.odds), swept.odds)
    busy, down = swept.busy, np.minimum(swept.groups_down, 1)
    error = 0.002 + swept.last_change + cut_off + 0.02 * waits + 1.25 * busy**2 * np.minimum(waits, 0.2)
    error = error + 4 * np.maximum(busy - 0.8, 0)  # the queue of an overloaded pool is far longer than the lumps tell
    if plant.urgent:  # a later group can take a crew from a lump, which does not know whose job it is
        error = error + 0.05 * busy + (0.25 if mode.repairs_go_on else 0.1) * waits
    if mode.repairs_go_on and not mode.failures_go_on:  # repairs gain on failures in each outage
        error = error + 0.003 + 0.15 * down + 0.01 * busy
    if not plant.structure.series:  # a lump does not know which of its groups are down
        error = error + 0.01 + 0.25 * busy * waits + 0.05 * waits + 0.15 * plant.urgent * busy
        # Its mode only sets the length of each outage, and the groups are swept as if failures went on.
        per_group_down, per_busy = _IN_NETWORKS[mode]
        error = error + per_group_down * down + per_busy * busy
    return np.nan_to_num(error, nan=np.inf, posinf=np.inf)
