"""What a problem file asks for that is unlikely to be what its writer means."""

import math
from collections.abc import Mapping

import numpy as np

from relopt.errors import quote
from relopt.model import limits
from relopt.model.groups import wears_out
from relopt.model.inputs import Fields
from relopt.model.method import Method
from relopt.model.plant import Plant
from relopt.model.wording import plus_minus


def useless_servicing(plant: Plant) -> list[str]:
    """A note for each group that is serviced although none of its units wears out."""
    notes = []
    for group in plant.groups:
        serviced = [fields for fields in group.fields if _may_be_serviced(plant, fields)]
        if serviced and not any(map(wears_out, group.fields)):
            notes.append(
                f"Servicing does nothing for {quote(group.name)}: its failure rate does not rise with age, so a "
                "serviced unit fails no less often. `preventive` is no proof test: failures are taken to show at once."
            )
    return notes


def _may_be_serviced(plant: Plant, fields: Fields) -> bool:
    if not (entry := fields.inputs.get("preventive.interval")):
        return False
    if decision := plant.decisions.get(entry.column):
        return math.isfinite(min(decision.now, decision.low))
    return not isinstance(entry.source, np.ndarray) or math.isfinite(entry.source[0])


def misleading_goals(plant: Plant) -> list[str]:
    if "coverage" not in plant.objectives or plant.open_names:
        return []
    return [
        "coverage counts every failure that does no harm, so a design can raise it by failing more often. "
        "The objective fault_coverage does not reward that."
    ]


def missed_tolerance(methods: Mapping[str, Method], tolerance: float) -> list[str]:
    """Notes on the measures whose error is above what was asked for."""
    over = {name: method for name, method in methods.items() if method.error > tolerance}
    missed = [
        f"{name} {plus_minus(one.error_that_matters)}"
        for name, one in over.items()
        if one.error_that_matters > tolerance
    ]
    near = [name for name, method in over.items() if method.error_that_matters <= tolerance]
    notes = [f"The tolerance of {100 * tolerance:g}% was not met within the work allowed: {', '.join(missed)}."] * bool(
        missed
    )
    if near:
        notes.append(
            f"The error of {', '.join(near)} is above {100 * tolerance:g}% only where the chance of being down is "
            f"known to within {limits.NEAR_ENOUGH:g}, which is near enough."
        )
    return notes
