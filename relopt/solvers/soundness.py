"""Finds the designs for which a task has no answer, and says why."""

from collections.abc import Set
from dataclasses import replace
from functools import partial

import numpy as np

from relopt.errors import InputError, quote
from relopt.model.batch import Faults
from relopt.numerics.arrays import ALL
from relopt.solvers.by_group import GroupByGroup
from relopt.solvers.rates import System
from relopt.solvers.solver import Task
from relopt.solvers.user_chain import dead_end, user_chains


def find_faults(system: System, task: Task, faults: Faults) -> None:
    plant = system.plant

    def refuse(group: str, cause: str, fix: str, row: int = 0) -> InputError:
        return plant.document.place("groups", group).error(f"{quote(group)} {cause}", fix)

    for group in plant.groups:
        if group.mission and task != "reliability":
            cause = "has a mission reliability and no rates, so there is no availability, mttf or repair bill"
            raise refuse(group.name, cause, "Ask for reliability, or give failure_rate and repair_rate.")
        if group.mission:
            cause = "has a mission reliability, which cannot share a chain with the repaired groups"
            explain = partial(refuse, group.name, cause, "Give it a failure_rate instead.")
            faults.add(~GroupByGroup().accepts(system, task, set()), explain)
    if task != "long run":
        return
    if plant.user_chain:
        for rows, chain, _ in user_chains(system):
            if error := dead_end(plant, chain):
                faults.add(np.isin(np.arange(system.size), rows), lambda _, error=error: error)  # type: ignore[misc]
    fix = "Give it {}, or ask only for reliability, mttf, point_availability or uptime (see objectives)."
    for rates in system.groups:
        needed = [(rates.recovery_rate, ALL, "never recovers from an uncovered failure", "a recovery_rate")]
        for part in rates.parts:
            if plant.while_down == "renew":
                fails = part.stop_rate + rates.shock_rate > 0
                cause = "has no one rate of restoration" if len(rates.parts) > 1 else "is never repaired or restored"
                needed.insert(0, (rates.restore_rate, fails, cause, "a restore_rate"))
            else:
                needed.insert(0, (part.return_rate, part.count > 0, "is never repaired", "a repair_rate or mttr"))
        for rate, matters, cause, field in needed:
            if not rate.all():
                explain = partial(
                    refuse, rates.values.name, f"{cause}, so the system has no long run", fix.format(field)
                )
                faults.add((rate == 0) & matters, explain)


def as_seen_by(system: System, wanted: Set[str]) -> System:
    """Under `run`, a group that is never repaired adds nothing to the repair bill, if that is all that is wanted."""
    if wanted != {"stops"} or system.plant.while_down != "run":
        return system
    groups = []
    for group in system.groups:
        if not all(part.return_rate.all() for part in group.parts):
            parts = tuple(
                replace(
                    part,
                    failure_rate=part.failure_rate * (part.return_rate > 0),
                    service_rate=part.service_rate * (part.return_rate > 0),
                    return_rate=np.where(part.return_rate > 0, part.return_rate, 1.0),
                )
                for part in group.parts
            )
            repaired = group.parts[0].return_rate > 0
            recovery_rate = np.where(repaired, group.recovery_rate, 1.0)
            group = replace(group, parts=parts, shock_rate=group.shock_rate * repaired, recovery_rate=recovery_rate)
        groups.append(group)
    return replace(system, groups=tuple(groups))
