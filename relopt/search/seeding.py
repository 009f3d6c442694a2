"""Starting designs for a search, from the exact fronts of fewer objectives."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from relopt.errors import InputError
from relopt.numerics.arrays import Array
from relopt.search.archive import distinct
from relopt.search.exact.front import list_candidates
from relopt.search.exact.merge import Effort, TooLarge
from relopt.search.space import Space
from relopt.solvers.evaluator import Evaluator


def seeds(evaluator: Evaluator, space: Space, most: int) -> Array:
    """The best design for each objective alone, and a spread along the front of the first two, where these merge."""
    objectives = list(space.plant.objectives.items())
    subsets = [[one] for one in objectives if len(objectives) > 1] + ([objectives[:2]] if len(objectives) > 2 else [])
    found = [np.empty((0, len(space.decisions)))]
    for subset in subsets:
        simpler = Space(replace(space.plant, objectives=dict(subset))).on_grid(3)
        # Without some objectives a problem may lack what they would have ruled out; it then gives no seeds.
        with suppress(TooLarge, InputError):
            candidates = list_candidates(evaluator, simpler, 0, Effort(400_000, 3e8), merge_only=True)
            count = min(len(candidates), most if len(subset) > 1 else 1 + most // 20)
            found.append(candidates.designs(np.unique(np.linspace(0, len(candidates) - 1, count).astype(int))))
    return distinct(np.vstack(found))[:most]
