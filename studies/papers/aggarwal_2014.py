"""Urea synthesis: Aggarwal, Kumar, Singh and Garg (2014)."""

from itertools import product

import numpy as np
import pandas as pd
import sound
from comparison import Array, Comparison, of_figures, of_table, printed_tables, setting
from scipy.linalg import expm, null_space

import relopt

PROBLEM = "urea_synthesis"
# The paper's A1, A2, A3, H and L, each with its failure and repair rate.
RATES = {
    "co2_booster": (0.005, 0.4),
    "co2_compressor": (0.005, 0.1),
    "preheaters": (0.001, 0.5),
    "feed_pumps": (0.002, 0.1),
    "recycle_pumps": (0.004, 0.4),
}
# The chain gives each pump group one running unit and two cold spares, unlike the plant that the paper describes.
CHAIN_DESIGN: sound.Design = {"feed_pumps.units": 3, "feed_pumps.need": 1, "recycle_pumps.standby": "cold"}
# Failed feed pumps and failed recycle pumps.
UP_STATES = list(product(range(3), repeat=2))
STATES = 42

Changes = dict[str, float]


def generator(changes: Changes) -> Array:
    """Equations 4-17, up states first. Equation 7 omits the repair from P7 to P3; it is restored as in equation 28."""
    rates = np.zeros((STATES, STATES))
    down_states = iter(range(len(UP_STATES), STATES))
    for state, (feed, recycle) in enumerate(UP_STATES):
        for group, (failure, repair) in RATES.items():
            worse = {"feed_pumps": (feed + 1, recycle), "recycle_pumps": (feed, recycle + 1)}.get(group)
            target = UP_STATES.index(worse) if worse in UP_STATES else next(down_states)
            rates[state, target] = changes.get(f"{group}.failure_rate", failure)
            rates[target, state] = changes.get(f"{group}.repair_rate", repair)
    return rates - np.diag(rates.sum(axis=1))


def drifting_generator(changes: Changes) -> Array:
    """Our guess at the drift's cause: P3 receives the repair from P7 twice, which creates probability."""
    rates = generator(changes)
    rates[UP_STATES.index((1, 2)), UP_STATES.index((1, 1))] *= 2
    return rates


def point_availability(rates: Array, days: Array) -> Array:
    return np.array([expm(rates * day)[0, : len(UP_STATES)].sum() for day in days])


def uptime(rates: Array, days: float) -> float:
    # An extra state that gains at rate 1 from every up state accumulates the time spent in them.
    extended = np.pad(rates, (0, 1))
    extended[: len(UP_STATES), -1] = 1
    return float(expm(extended * days)[0, -1])


def long_run_chances(rates: Array) -> Array:
    weights = null_space(rates.T)[:, 0]
    return weights / weights.sum()


def availability(rates: Array) -> float:
    return float(long_run_chances(rates)[: len(UP_STATES)].sum())


def mtbf(rates: Array) -> float:
    up = len(UP_STATES)
    return availability(rates) / float(long_run_chances(rates)[:up] @ rates[:up, up:].sum(axis=1))


def _changes(group: str, heading: str) -> Changes:
    return {f"{group}.{heading.partition('=')[0]}_rate": setting(heading)}


def _long_run_table(problem: relopt.Problem, group: str, printed: pd.DataFrame) -> Comparison:
    repair = f"{group}.repair_rate"

    def sound_column(heading: str, rates: Array) -> Array:
        return problem.sweep({repair: list(rates)}, "availability", _changes(group, heading))["availability"].to_numpy()

    return of_table(
        f"Long-run availability by the rates of {group}. Equations: the 42-state chain.",
        printed,
        lambda heading, rows: np.array([availability(generator(_changes(group, heading) | {repair: r})) for r in rows]),
        sound_column,
    )


def _daily_table(problem: relopt.Problem, group: str, printed: pd.DataFrame) -> Comparison:
    return of_table(
        f'"Reliability", which is point availability, by the rates of {group}. Equations: the 42-state chain.',
        printed,
        lambda heading, days: point_availability(generator(_changes(group, heading)), days),
        lambda heading, days: sound.curve(problem, "point_availability", days, _changes(group, heading)),
    )


def _drift(tables: dict[str, pd.DataFrame]) -> Comparison:
    figures = {}
    for number, group in enumerate(RATES, start=6):
        for heading, printed in tables[f"Table {number}"].loc[360].items():
            drifted = point_availability(drifting_generator(_changes(group, heading)), np.array([360.0]))[0]
            figures[f"Table {number}, {heading}"] = (printed, drifted, None)
    return of_figures("Day 360 of Tables 6-10. Equations: the chain with one repair flow counted twice.", figures)


def _stated(problem: relopt.Problem) -> Comparison:
    chain = generator({})
    day_30 = point_availability(chain, np.array([30.0]))[0]
    return of_figures(
        'At the base rates. The printed "MTBF" is near the up time in 360 days. Equations: the 42-state chain.',
        {
            "availability": ("0.932588", availability(chain), sound.value(problem, "availability")),
            "A(30)": ("0.941382", day_30, sound.value(problem, "point_availability", {"horizon": 30})),
            "R(30)": (None, None, sound.value(problem, "reliability", {"horizon": 30})),
            "up time in 360 days": ("338.29", uptime(chain, 360), sound.value(problem, "uptime", {"horizon": 360})),
            "mtbf": (None, mtbf(chain), sound.value(problem, "mtbf")),
        },
    )


def _ranking(problem: relopt.Problem) -> Comparison:
    ranked = problem.sensitivity("availability", inputs=[f"{group}.failure_rate" for group in RATES])
    return of_figures(
        "Elasticity of availability, largest first. The paper also puts the CO2 compressor first.",
        {name: (None, None, elasticity) for name, elasticity in ranked["elasticity"].items()},
    )


def comparisons() -> dict[str, Comparison]:
    problem = relopt.load(PROBLEM)
    tables = printed_tables("aggarwal_2014")
    found = {}
    for first, compare in ((1, _long_run_table), (6, _daily_table)):
        for number, group in enumerate(RATES, start=first):
            found[f"Table {number}"] = compare(problem, group, tables[f"Table {number}"])
    return found | {"Drift": _drift(tables), "Stated figures": _stated(problem), "Ranking": _ranking(problem)}
