"""What a problem file asks for that is unlikely to be what its writer means."""

import math

import numpy as np

from relopt.errors import quote
from relopt.model.groups import wears_out
from relopt.model.inputs import Fields
from relopt.model.plant import Plant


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
