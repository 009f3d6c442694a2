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


def long_run_error(plant: Plant, mode: WhileDown, swept: SweptPlant) -> Array:
    """The relative error of downtime and of outages."""
    with np.errstate(all="ignore"):
        waits = abs(np.log(ratio(swept.odds, swept.without_waits, 1)))  # what waiting for the pool adds
        cut_off = 10 * ratio(swept.cut_off * (1 + swept.odds), swept.odds)
    busy, down = swept.busy, np.minimum(swept.groups_down, 1)
    error = 0.002 + swept.last_change + cut_off + 0.02 * waits + 0.4 * busy * np.minimum(waits, 0.2)
    if plant.urgent:  # a later group can take a crew from a lump, which does not know whose job it is
        error = error + 0.05 * busy + (0.25 if mode.repairs_go_on else 0.1) * waits
    if mode.repairs_go_on and not mode.failures_go_on:  # repairs gain on failures in each outage
        error = error + 0.003 + 0.15 * down + 0.01 * busy
    if not plant.structure.series:  # a lump does not know which of its groups are down
        error = error + 0.01 + 0.25 * busy * waits + (0.05 + 0.15 * plant.urgent) * busy
        if not mode.failures_go_on:  # and a network is swept as if failures went on
            error = error + (
                1.0 * down + 0.4 * busy
                if mode.renews
                else 0.2 * (down + busy)
                if mode.repairs_go_on
                else 0.1 * down + 0.05 * busy
            )
    return np.nan_to_num(error, nan=np.inf, posinf=np.inf)
