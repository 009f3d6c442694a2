"""The parts of the cost that need no simulation."""

import math
from dataclasses import dataclass

from relopt.model.batch import Batch


@dataclass(frozen=True)
class Money:
    certain: float  # capital, and upkeep and crews over the horizon
    paid_time: float  # what a running cost of 1 comes to over the horizon, after discounting
    outage_price: float  # of being down for the whole horizon
    revenue: float


def read_money(batch: Batch) -> Money:
    overall = {name: values.item() for name, values in batch.overall.items()}
    capital, running = overall["fixed_cost"], overall["upkeep"]
    if math.isfinite(overall["crews"]):
        running += overall["crews"] * overall["crew_cost"]
    for group in batch.groups:
        capital += group.fixed_cost.item() + sum((units.count * units.unit_cost).item() for units in group.types)
        running += (group.upkeep + group.crews * group.crew_cost).item()
    force = math.log1p(overall["discount_rate"]) / batch.plant.year
    paid_time = -math.expm1(-force * overall["horizon"]) / force if force else overall["horizon"]
    outage_price = overall["horizon"] * overall["downtime_cost"]
    return Money(capital + paid_time * running, paid_time, outage_price, overall["revenue"])
