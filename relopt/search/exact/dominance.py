"""When one partial design makes another unnecessary, and when one can no longer meet a constraint.

A key is a weighted sum of tallies. Keys are chosen so that a partial design that is no worse in every key is
no worse in every objective and constraint, however the remaining groups are chosen. A measure that is not
itself a sum still changes by a weighted sum of the changes in tallies, with weights that depend on the rest
of the design; its keys are that sum at the ends of the weights' ranges. Under `pause`, for instance,

    cost(1) - cost(2) = Δstanding + A1 × (Δbill - repair cost(2) × Δloss)

so a more available option can cost more in the end although its own costs are lower.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from relopt.errors import quote
from relopt.model.batch import Batch
from relopt.model.formula import Linear, weighted_sum
from relopt.model.groups import Group
from relopt.model.measures import LONG_RUN
from relopt.model.plant import Plant
from relopt.numerics.arrays import Array
from relopt.solvers import costs
from relopt.solvers.closed_form import separates

# measure: (tally, +1 if the measure rises with it)
_MONOTONE = {
    "availability": ("loss", -1),
    "unavailability": ("loss", 1),
    "reliability": ("risk", -1),
    "unreliability": ("risk", 1),
    "point_availability": ("lapse", -1),
    "mtbf": ("hazard", -1),
}
_COUPLED = {
    "cost": ("standing",),
    "total_cost": ("standing", "loss"),
    "coverage": ("events", "tripping"),
    "outage_rate": ("hazard", "loss"),
    "mdt": ("hazard", "loss"),
}
_IN_NETWORKS = ("availability", "unavailability", "reliability", "unreliability", "point_availability")


@dataclass(frozen=True)
class Rules:
    """What the goals of one problem need, with its shared decisions fixed."""

    batch: Batch
    goals: list[Linear]  # sums of measures to keep low: the objectives and the constraints
    limits: list[Linear]  # those that must not exceed zero
    obstacle: str  # why options of one group cannot be compared; empty if they can
    tallies: list[str]
    billed: bool  # whether the cost tallies include repairs

    @property
    def paused(self) -> bool:
        return self.batch.plant.while_down != "run"

    @property
    def why_not_merged(self) -> str:
        sums_only = not {"loss", "risk", "lapse"}.intersection(self.tallies)
        return self.obstacle or (
            "" if self.batch.plant.structure.series or sums_only else "the groups are not in series"
        )

    @property
    def bills_only(self) -> bool:
        """Whether the long run is tallied for the repair bill alone, which some designs may not have."""
        names = {name for goal in self.goals for name in goal}
        return self.billed and self.paused and not names & {*LONG_RUN, "total_cost"}

    def matrix(self, forms: list[Linear]) -> Array:
        """A column a form, for multiplying a table of tallies."""
        return np.array([[form.get(name, 0.0) for form in forms] for name in self.tallies]).reshape(
            len(self.tallies), len(forms)
        )

    def keys(self, low: Array, high: Array) -> Array:
        """`low` and `high` bound each tally's total over all the designs still possible."""
        ranges = dict(zip(self.tallies, zip(low.tolist(), high.tolist(), strict=True), strict=True))
        terms = [(name, math.copysign(1, weight)) for goal in self.goals for name, weight in goal.items() if weight]
        ranked = any(_MONOTONE.get(name) == ("loss", sign) for name, sign in terms)
        keys: list[Linear] = []
        for goal in self.goals:
            summed: Linear = {}
            for name, weight in goal.items():
                forms = self._keys_of(name, math.copysign(1, weight), ranges, ranked) if name and weight else []
                if self._is_sum(name, ranges):
                    summed = weighted_sum((1, summed), *((abs(weight), form) for form in forms))
                else:
                    keys += forms
            keys += [summed] * bool(summed)
        table = self.matrix(keys)
        table = table[:, table.any(axis=0)]
        if not table.size:
            return table
        table = np.unique(table / abs(table).max(axis=0), axis=1)
        return table[:, np.argsort(np.count_nonzero(table, axis=0), kind="stable")]  # the sieves slice by the first

    def _is_sum(self, name: str, ranges: dict[str, tuple[float, float]]) -> bool:
        return name not in _MONOTONE and (name not in _COUPLED or (name == "cost" and not ranges["bill"][1]))

    def _availability(self, ranges: dict[str, tuple[float, float]]) -> list[float]:
        return [1 / (1 + loss) if self.paused else math.exp(-loss) for loss in ranges["loss"][::-1]]

    def _keys_of(self, name: str, sign: float, ranges: dict[str, tuple[float, float]], ranked: bool) -> list[Linear]:
        """Keys for keeping `sign × name` low. `ranked` says that a lower loss is required anyway."""

        def against_loss(base: Linear, *weights: float) -> list[Linear]:
            signed = [sign * weight for weight in weights]
            return [weighted_sum((sign, base), (w, {"loss": 1})) for w in ([min(signed)] if ranked else signed)]

        if name in _MONOTONE:
            return [{_MONOTONE[name][0]: sign * _MONOTONE[name][1]}]
        if name not in _COUPLED:
            return [{_tally_name(self.batch.plant, name): sign}]
        if name == "coverage":  # one minus tripping / events
            (few, many), (least, most) = ranges["tripping"], ranges["events"]
            shares = (few / most if most else 0.0, min(1.0, many / least) if least else 1.0)
            return [{"tripping": -sign, "events": sign * share} for share in shares]
        if name == "mdt":
            return [{"loss": sign}, {"hazard": -sign}]
        if name == "cost" and not ranges["bill"][1]:
            return [{"standing": sign}]
        worst, best = self._availability(ranges)
        if name == "outage_rate":
            low, high = ranges["hazard"]
            return against_loss({"hazard": 1}, *((-low * worst, -high * best) if self.paused else (-low, -high)))
        overall = self.batch.overall
        lost = float(overall["horizon"][0] * overall["downtime_cost"][0]) * (name == "total_cost")
        if not self.batch.plant.structure.series:
            return [{"standing": sign}, {"loss": sign}]
        if not self.paused:
            return against_loss({"standing": 1}, lost * worst, lost * best)
        low, high = ranges["bill"]
        slopes = (lost * worst - high * best, lost * best - low * worst)
        return [
            key for up in (worst, best) for key in against_loss({"standing": 1, "bill": up}, *(up * s for s in slopes))
        ]

    def unbounded(self) -> "Rules":
        """The rules for designs that are known to keep to `bounds`."""
        return replace(self, goals=[goal for goal in self.goals if goal not in self.limits or not self._bound(goal)])

    def bounds(self) -> tuple[Array, Array]:
        """Weights (a column a constraint) and ceilings that the tallies of a feasible design keep to."""
        found = [bound for limit in self.limits if (bound := self._bound(limit))]
        return self.matrix([form for form, _ in found]), np.array([ceiling for _, ceiling in found])

    def _bound(self, limit: Linear) -> tuple[Linear, float] | None:
        plant, overall = self.batch.plant, self.batch.overall
        terms = {name: weight for name, weight in limit.items() if name and weight}
        ceiling = -limit.get("", 0.0)
        if len(terms) == 1 and next(iter(terms)) in _MONOTONE:
            name, weight = next(iter(terms.items()))
            tally, rises = _MONOTONE[name]
            if self.obstacle or not plant.structure.series or weight * rises < 0:
                return None
            level = ceiling / weight
            good = level if rises < 0 else 1 - level
            if good <= 0:
                return None
            if name == "mtbf":
                return {tally: 1}, 1 / good
            return {tally: 1}, 1e-15 + ((1 - good) / good if tally == "loss" and self.paused else -math.log(good))
        form: Linear = {}
        for name, weight in terms.items():
            if name in ("cost", "total_cost") and weight > 0:  # repairs and downtime can only add to it
                running = costs.paying_time(overall, plant.year) * costs.overall_standing_cost(overall)
                name, ceiling = "standing", ceiling - weight * float((overall["fixed_cost"] + running)[0])
            elif name == "capital":
                ceiling -= weight * float(overall["fixed_cost"][0])
            elif name in plant.built_in:
                return None
            form = weighted_sum((1, form), (weight, {_tally_name(plant, name): 1}))
        return form, ceiling


def _tally_name(plant: Plant, name: str) -> str:
    return f"per_unit {name}" if name in plant.resources else name


def make_rules(batch: Batch, obstacle: str = "") -> Rules:
    """`batch` is any one design with the shared decisions set. `obstacle` is one that is already known."""
    plant = batch.plant
    known: dict[str, Linear | None] = {}

    def form_of(name: str) -> Linear | None:
        if name in plant.formulas:
            if name not in known:
                known[name] = plant.formulas[name].linear(form_of)
            return known[name]
        if name == "total_cost" and not batch.overall["downtime_cost"][0]:
            return {"cost": 1.0}
        if name in plant.measures or any(name.startswith(f"{group.name}.") for group in plant.groups):
            return {name: 1.0}
        return {"": float(batch.inputs[name][0])}

    goals, limits = [], []
    for name, direction in plant.objectives.items():
        if (form := form_of(name)) is None:
            obstacle = f"the objective {name} is not a weighted sum of measures"
        else:
            goals.append(weighted_sum((1 if direction == "min" else -1, form)))
    for constraint in plant.constraints:
        smaller, larger = (side.linear(form_of) for side in (constraint.smaller, constraint.larger))
        if smaller is None or larger is None:
            obstacle = f"the constraint {quote(constraint.text)} is not a weighted sum of measures"
        elif np.isfinite([*smaller.values(), *larger.values()]).all():
            limits.append(weighted_sum((1, smaller), (-1, larger)))
    names = [name for goal in goals + limits for name in goal if name]
    billed = bool({"cost", "total_cost"}.intersection(names))
    obstacle = obstacle or _obstacle(plant, names)
    tallies = [
        "capital",
        "standing",
        "bill",
        *(_tally_name(plant, name) for name in names if name not in plant.built_in),
    ]
    for name in [] if obstacle else names:
        tallies += [_MONOTONE[name][0]] if name in _MONOTONE else _COUPLED.get(name, ())
    billed = billed and not obstacle and plant.prices_repairs
    tallies += ["loss"] * (billed and plant.while_down != "run")
    return Rules(batch, goals + limits, limits, obstacle, list(dict.fromkeys(tallies)), billed)


def _obstacle(plant: Plant, names: list[str]) -> str:
    solved = [name for name in names if name in plant.built_in and name != "capital"]
    solved = [name for name in solved if name != "cost" or plant.prices_repairs]
    for name in solved:
        if plant.pooled:
            return "the groups share a crew pool"
        if name not in _MONOTONE and name not in _COUPLED:
            return f"{name} does not add up group by group"
        if name in ("reliability", "unreliability"):
            if not plant.structure.series and not all(map(_never_comes_back, plant.groups)):
                return "the reliability of a repaired network does not follow from its groups' own"
        elif not separates(plant) or (name == "point_availability" and plant.while_down != "run"):
            return f"while_down: {plant.while_down} ties the groups' {name} together"
        elif not plant.structure.series and name not in (*_IN_NETWORKS, "cost", "total_cost"):
            return f"the {name} of a network does not follow from its groups' own"
    return ""


def _never_comes_back(group: Group) -> bool:
    returning = ("repair_", "mttr", "restore_rate", "recovery_rate", "preventive.")
    names = (name for fields in group.fields for name, entry in fields.inputs.items() if entry.written)
    return not any(name.startswith(returning) and name != "repair_cost" for name in names)
