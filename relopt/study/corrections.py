"""Results that were corrected after a study was stored. docs/upgrading.md lists them for users."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from relopt.model.measures import MEASURES, MONEY
from relopt.model.plant import Plant


@dataclass(frozen=True)
class Correction:
    revision: int  # the first that has it
    applies: Callable[[Plant], bool]
    measures: Callable[[Plant], set[str]]  # those that it changes
    what: str


def _discounted_measures(plant: Plant) -> set[str]:
    return {name for name in MONEY if any(map(plant.is_priced, MEASURES[name].priced))}


CORRECTIONS = [
    Correction(
        2,
        lambda plant: plant.is_priced("discount_rate"),
        _discounted_measures,
        "discount_rate did not apply to the cost of downtime or to revenue",
    ),
]
REVISION = CORRECTIONS[-1].revision


def stale_measures(plant: Plant, revision: int, stored: Iterable[str]) -> list[str]:
    """The stored measures that would come out differently now."""
    changed = set().union(*(one.measures(plant) for one in _since(plant, revision)))
    return [name for name in stored if changed.intersection(plant.expand([name]))]


def correction_notes(plant: Plant, revision: int, stored: Iterable[str]) -> list[str]:
    effect = "Its stored numbers are not affected, and anything computed from now on follows the corrected rule."
    if stale := stale_measures(plant, revision, stored):
        effect = (
            f"Its stored values of {', '.join(stale)} are shown as they were. A recommendation, plan or report "
            "computes them anew, and so does extending the study."
        )
    return [f"This study was stored when {one.what}. {effect}" for one in _since(plant, revision)]


def _since(plant: Plant, revision: int) -> list[Correction]:
    return [one for one in CORRECTIONS if one.revision > revision and one.applies(plant)]
