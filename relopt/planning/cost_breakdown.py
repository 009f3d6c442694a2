"""One design's settings, workload and costs, group by group."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from relopt.errors import InputError
from relopt.model.designs import by_column
from relopt.model.groups import Group
from relopt.model.measures import LONG_RUN
from relopt.model.plant import Plant
from relopt.model.resolve import resolve
from relopt.model.units import HOURS
from relopt.numerics.arrays import Array, Columns, ratio, shared
from relopt.planning import wording
from relopt.planning.designs import NO_RATES, limited, measured, reason
from relopt.solvers import costs
from relopt.solvers.rates import Rates, System, to_system
from relopt.solvers.solver import blame_of, stops_of
from relopt.study.study import Study

SETTINGS = ("units", "need", "standby", "crews", "repair_hours", "restore_hours", "coverage", "choices")
WORK = ("repairs_per_year", "services_per_year", "crew_hours_per_year")
FIGURES = (*WORK, "downtime_hours_per_year", "capital", "running_cost_per_year", "cost")
_HAVE_COLUMNS = ("units", "need", "standby", "crews", "repair_rate", "mttr", "coverage")
_EXTRA_STATES = 20_000


@dataclass
class CostBreakdown:
    design: Array
    system: System
    rows: list[dict[str, Any]]  # one a group, then the plant-wide one
    fault: str = ""  # why the design has no figures
    stops: Columns = field(default_factory=dict)
    totals: dict[str, float] = field(default_factory=dict)
    methods: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def break_down(study: Study, design: Array) -> CostBreakdown:
    plant = study._plant
    batch = resolve(plant, by_column(plant, design[None]), 1)
    with np.errstate(all="ignore"):  # a design that cannot be built still has settings to show
        system = to_system(batch, study._solver.engine.state_limit)
    chosen = dict(zip(plant.decisions, design.tolist(), strict=True))
    rows = [_settings(plant, group, rates, chosen) for group, rates in zip(plant.groups, system.groups, strict=True)]
    overall = [column for column in plant.decisions if not wording.owner(plant, column) and column != "crews"]
    pool = system.overall["crews"][0] if plant.pooled else math.nan
    rows.append({"crews": pool, "standby": "", "choices": "; ".join(_said(plant, overall, chosen))})
    breakdown = CostBreakdown(design, system, [dict.fromkeys((*SETTINGS, *FIGURES), math.nan) | row for row in rows])
    if batch.faults.error:
        breakdown.fault = reason(plant, batch.faults.error)
        return breakdown
    values, breakdown.methods, breakdown.fault = measured(study, design[None], study._record.measures)
    breakdown.totals = {name: float(column[0]) for name, column in values.items()}
    if plant.open_names:
        breakdown.notes.append(
            "Workload and costs are not split by group, because your own evaluator gives the totals."
        )
    elif not breakdown.fault:
        _add_figures(study, breakdown)
    return breakdown


def chosen_bundle(group: Group, chosen: dict[str, float]) -> int:
    index = 0.0
    for choice in group.choices:
        index = index * (choice.high + 1) + chosen[choice.column]
    return int(index)


def in_force(group: Group, chosen: dict[str, float]) -> list[str]:
    """The group's decisions, less those inside options that are not chosen."""
    used = {entry.column for fields in group.bundles[chosen_bundle(group, chosen)] for entry in fields.inputs.values()}
    used |= {choice.column for choice in group.choices}
    return [column for column in group.columns if column in used]


def _said(plant: Plant, columns: list[str], chosen: dict[str, float]) -> list[str]:
    return [
        f"{wording.decision_name(plant, column)} {wording.decision_value(plant, column, chosen[column])}"
        for column in columns
    ]


def _settings(plant: Plant, group: Group, rates: Rates, chosen: dict[str, float]) -> dict[str, Any]:
    values, scale = rates.values, HOURS[plant.time_unit]
    counts = {label: count.column for label, count in group.mix.counts.items()} if group.mix else {}
    own = group.bundles[chosen_bundle(group, chosen)][0].inputs
    shown = {*counts.values(), *(own[name].column for name in _HAVE_COLUMNS)}
    others = [
        name for name in in_force(group, chosen) if name not in shown and not name.endswith("preventive.interval")
    ]
    mix = [wording.mixture({label: chosen[column] for label, column in counts.items()})] if counts else []
    row = {"units": values.units[0], "need": values.need[0], "standby": "hot"}
    row["choices"] = "; ".join([*mix, *_said(plant, others, chosen)])
    if group.mission:
        return row
    if not values.hot[0]:
        row["standby"] = f"warm {values.idle[0]:g}" if values.idle[0] else "cold"
    # The types of a mix count by how often they fail.
    present = [units for units in values.types if units.count[0]] or values.types[:1]
    weights = np.array([max(units.count[0] * units.failure_rate[0], 1e-200) for units in present])
    repair_rates = np.array([units.repair_rate[0] for units in present])
    if repair_rates.all():
        row["repair_hours"] = float(weights / weights.sum() @ (scale / repair_rates))
    if plant.while_down == "renew" and values.restore_rate[0]:
        row["restore_hours"] = scale / values.restore_rate[0]
    return row | {"crews": values.crews[0], "coverage": values.coverage[0]}


def _add_figures(study: Study, breakdown: CostBreakdown) -> None:
    plant, system = study._plant, breakdown.system
    needed = plant.prices_repairs or set(plant.expand(plant.goal_names)) & {*LONG_RUN, "total_cost"}
    solver = study._solver if needed else limited(study._solver, _EXTRA_STATES)
    money = ["capital", "cost"]
    long_run = ["availability", "unavailability", "outage_rate"]
    long_run += ["total_cost"] * bool(system.overall["downtime_cost"][0])
    stops, blame = (["stops"], ["blame"]) if plant.groups else ([], [])
    found: Columns = {}
    # A plant with no long run may still have a repair bill, and one with no rates still has a price.
    for names in ([*money, *long_run, *stops, *blame], [*money, *stops], money, ["capital"]):
        try:
            result = solver.strictly(by_column(plant, breakdown.design[None]), 1, names)
        except InputError as error:
            if not breakdown.notes:
                cause = reason(plant, error)
                if any(group.mission for group in plant.groups):
                    cause = NO_RATES
                breakdown.notes.append(f"Downtime and other long-run figures are left out, because {cause}.")
            continue
        found = result.values
        breakdown.methods |= {name: str(method) for name, method in result.methods.items()}
        break
    breakdown.totals |= {name: float(found[name][0]) for name in (*money, *long_run) if name in found}
    breakdown.stops = {name: column for name, column in found.items() if name.startswith("stops ")}
    _add_costs(breakdown)
    if breakdown.stops:
        _add_work(study, breakdown, found)
    if "unavailability" in found:
        _add_downtime(breakdown, found)
    if not plant.groups:
        breakdown.notes.append("There are no figures by group and no workload, because the problem is a drawn chain.")


def _add_costs(breakdown: CostBreakdown) -> None:
    system, year = breakdown.system, breakdown.system.plant.year
    pairs = []
    for index, group in enumerate(system.groups):
        running = costs.group_standing_cost(group.values)[0]
        for number, part in enumerate(group.parts):
            if price := costs.stop_price(part)[0]:
                running += price * breakdown.stops.get(stops_of(index, number), shared(np.nan))[0]
        pairs.append((costs.group_capital(group.values)[0], running))
    pairs.append((system.overall["fixed_cost"][0], costs.overall_standing_cost(system.overall)[0]))
    paid = costs.paying_time(system.overall, year)[0]
    for row, (capital, running) in zip(breakdown.rows, pairs, strict=True):
        row.update(capital=capital, running_cost_per_year=running * year, cost=capital + paid * running)
    if "cost" in breakdown.totals:
        _add_total(breakdown, "running_cost_per_year", breakdown.methods["cost"])


def _add_work(study: Study, breakdown: CostBreakdown, found: Columns) -> None:
    system, plant = breakdown.system, breakdown.system.plant
    method = crew_method = breakdown.methods[stops_of(0, 0)]
    restorations = _restorations(study, system, found) if plant.while_down == "renew" else None
    for index, (group, row) in enumerate(zip(system.groups, breakdown.rows, strict=False)):
        stops = np.array([breakdown.stops[stops_of(index, number)][0] for number in range(len(group.parts))])
        rates = np.array([part.return_rate[0] for part in group.parts])
        lengths = np.divide(1, rates, out=np.zeros(len(rates)), where=rates > 0)
        busy = stops @ lengths
        if restorations and stops.any():
            # The job that ends an outage lasts as long as the outage, not as long as a repair.
            busy = busy * max(0, 1 - restorations[index] / stops.sum()) + found[blame_of(index)][0]
            if len(set(lengths[stops > 0])) > 1:
                crew_method = "approximate: restorations are shared among the types of a mix as their repairs are"
        row["repairs_per_year"] = plant.year * (stops @ [part.repairs_per_stop[0] for part in group.parts])
        row["services_per_year"] = plant.year * (stops @ [part.services_per_stop[0] for part in group.parts])
        row["crew_hours_per_year"] = HOURS["year"] * busy
    breakdown.rows[-1].update(dict.fromkeys(WORK, 0.0))
    for name in WORK:
        _add_total(breakdown, name, crew_method if name == "crew_hours_per_year" else method)


def _restorations(study: Study, system: System, found: Columns) -> list[float]:
    """Under `renew`, the outages that each group causes per time unit.

    Outages per unit of up time do not depend on their length, and when each lasts 1 they equal the time down.
    """
    groups = tuple(replace(group, restore_rate=shared(1), recovery_rate=shared(1)) for group in system.groups)
    timed, wanted = replace(system, groups=groups), {"availability", "blame"}
    route = next(one for one in study._solver.engine.routes if one.accepts(timed, "long run", wanted).all())
    solved = route.solve(timed, "long run", wanted)
    pace = found["availability"][0] / solved["availability"][0]
    return [solved[blame_of(index)][0] * pace for index in range(len(groups))]


def _add_downtime(breakdown: CostBreakdown, found: Columns) -> None:
    plant = breakdown.system.plant
    total = found["unavailability"][0] * HOURS["year"]
    blame = np.array([found[blame_of(index)][0] for index in range(len(plant.groups))])
    shares = [*ratio(blame, blame.sum()), float(not blame.any())]
    for row, share in zip(breakdown.rows, shares, strict=True):
        row["downtime_hours_per_year"] = share * total
    breakdown.totals |= {"downtime_hours_per_year": total, "outages_per_year": found["outage_rate"][0] * plant.year}
    breakdown.methods["downtime_hours_per_year"] = breakdown.methods["unavailability"]
    breakdown.methods["outages_per_year"] = breakdown.methods["outage_rate"]


def _add_total(breakdown: CostBreakdown, name: str, method: str) -> None:
    breakdown.totals[name] = math.fsum(row[name] for row in breakdown.rows)
    breakdown.methods[name] = method
