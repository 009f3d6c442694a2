"""Getting replications into their long-run behaviour, and telling when there is none or it was not reached."""

import math

import numpy as np

from relopt.errors import quote
from relopt.numerics.arrays import Array
from relopt.simulation.equipment import Equipment
from relopt.simulation.intervals import standard_error
from relopt.simulation.layout import Layout
from relopt.simulation.replications import NEVER, Replications
from relopt.simulation.totals import Totals

_FORGOTTEN = 5  # multiples of a time scale after which the start no longer shows
_DRIFT = 4.5  # standard errors; chance alone gives this a few times in a million


def why_no_long_run(layout: Layout) -> str | None:
    equipment = layout.equipment
    if not any(one.serviced or equipment.can_lose(one) for one in equipment.types):
        return "nothing can fail"
    for group in equipment.groups:
        if group.uncovered and math.isinf(group.recovery_time):
            return f"{quote(group.name)} never recovers from an uncovered failure"
    lost = _lost_for_good(equipment)
    if equipment.while_down.renews:
        for one in equipment.types:
            group = equipment.groups[one.group]
            if (one.fails or math.isfinite(group.time_to_shock)) and math.isinf(group.restore_time):
                return f"an outage caused by {quote(group.name)} never ends"
    elif lost.any():
        left = layout.by_group((layout.count * ~lost)[:, None]) >= layout.need[:, None]
        # Under pause, an outage lasts for ever if the last straw was a unit that is not repaired.
        stuck = not equipment.while_down.repairs_go_on and not left.all()
        if stuck or not layout.system_up(left).item():
            return f"{quote(equipment.groups[int(left.argmin())].name)} is never repaired"
    return None


def _lost_for_good(equipment: Equipment) -> Array:
    mortal = [one.fails or math.isfinite(equipment.groups[one.group].time_to_shock) for one in equipment.types]
    return np.array(mortal) & [not one.repaired and not equipment.while_down.renews for one in equipment.types]


def start_in_midlife(replications: Replications) -> None:
    """Give running units the ages that a visit at a random moment would find, and drop those never repaired.

    From new, units that wear out or are serviced keep in step for many lives, which no warm-up could outlast.
    """
    layout, random = replications.layout, replications.random
    for number, (one, lost) in enumerate(zip(layout.equipment.types, _lost_for_good(layout.equipment), strict=True)):
        units = np.flatnonzero(layout.type_of_unit == number)
        if lost:
            replications.place[units], replications.left[units], replications.working[number] = 0, np.inf, 0
        elif one.ages:
            units = units[: one.runners]
            shape = (len(units), len(replications))
            lives = layout.lives.draw(np.full(min(20 * math.prod(shape), 200_000), number), random)
            runs = np.minimum(lives, one.service_interval)
            met = random.choice(len(runs), shape, p=runs / runs.sum())  # a long run is met more often
            replications.left[units] = runs[met] * random.random(shape)
            replications.planned[units] = lives[met] > one.service_interval


def stagger(replications: Replications, steps: int) -> None:
    """Start at different steps, or all replications would be cut at one point of the failure and repair cycle."""
    start = replications.random.integers(steps, size=len(replications))
    for step in range(steps):
        replications.left[replications.layout.end] = np.where(step < start, 0, NEVER)
        replications.step()


def ample_steps(equipment: Equipment, time_per_step: float) -> float:
    """A warm-up that is generous for this plant."""
    lives = [min(one.life.reach, one.service_interval) for one in equipment.types if one.ages or not one.repaired]
    slowest = max([equipment.longest_job, *filter(math.isfinite, lives)])
    # A queue near its capacity wanders, and takes the square of its length to cover its range.
    queue = max(one.count if one.crews < one.count else 1 for one in equipment.types)
    return max(500, 20 * equipment.units, 10 * queue**2, 4 * _FORGOTTEN * slowest / time_per_step)


def too_short(equipment: Equipment, warm_up: Totals) -> bool:
    """Whether something in the plant is too slow to have settled in this time."""
    slowest = equipment.longest_job
    if equipment.while_down.renews and warm_up.outages.mean() < _FORGOTTEN:
        # Units that wait for the next renewal fail one after another, each at its own pace.
        waiting = [one for one in equipment.types if one.fails and not one.repaired]
        alone = [one for one in waiting if one.count == equipment.groups[one.group].need]
        single_points_of_failure = equipment.structure.single_points_of_failure
        lives = [one.life.mean for one in waiting if not (one in alone and one.group in single_points_of_failure)]
        slowest = max([slowest, *lives])
    return bool(warm_up.time.mean() < _FORGOTTEN * slowest)


def drifts(early: Array, late: Array, margin: float = 0.0) -> bool:
    change = late - early
    return bool(abs(change.mean()) > _DRIFT * standard_error(change) + margin)


def still_at_first_ages(equipment: Equipment, warm_up: Totals) -> list[str]:
    """Groups whose units affect each other's ages, and have had too little time to do so."""
    names = []
    for one in equipment.types:
        group = equipment.groups[one.group]
        independent = one.runners == one.crews == one.count and equipment.while_down.failures_go_on
        coupled = math.isfinite(group.time_to_shock) or (one.count > 1 and not independent)
        if one.ages and coupled and warm_up.time.mean() < 2 * min(one.life.mean, one.service_interval):
            names.append(group.name)
    return list(dict.fromkeys(names))
