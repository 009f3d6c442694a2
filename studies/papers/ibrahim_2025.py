"""Solar water supply: Ibrahim, Hassan and Yusuf (2025)."""

import math

import numpy as np
import pandas as pd
import sound
from comparison import Comparison, of_figures, of_table, printed_tables

import relopt

PROBLEM = "solar_water_supply"
# Table 1: failure rate and repair rate.
RATES = {"panels": (0.0013, 0.45), "inverters": (0.005, 0.082), "pump": (0.003, 0.86), "tanks": (0.0052, 0.82)}
# Everything but reliability gives the tanks the inverters' rates.
USED_RATES = RATES | {"tanks": RATES["inverters"]}
# Units running with none, one, ... failed. The solved equations treat both pairs as cold standby.
USED_RUNNING = {"panels": (4, 3, 2, 1), "inverters": (1, 1), "pump": (1,), "tanks": (1, 1)}
# The pump's 0.86 is 0.086 in equation 49, and 0.068 in Table 4.
TABLE_4_REPAIR_RATES = {group: repair for group, (_, repair) in USED_RATES.items()} | {"pump": 0.068}
EQUATION_49_REPAIR_RATE = 0.086
EQUATION_66_RATE = 0.0613

PRINTED_AVAILABILITY = {"panels": "0.9999", "inverters": "0.9965", "pump": "0.9965", "tanks": "0.9965"}
PRINTED_D_MIN = {"panels": "0.9981", "inverters": "0.9492", "pump": "0.9966", "tanks": "0.9492"}


def group_availability(running: tuple[int, ...], failure: float, repair: float) -> float:
    weights = np.cumprod([1, *(units * failure / repair for units in running)])
    return float(1 - weights[-1] / weights.sum())


def d_min(failure: float, repair: float) -> float:
    """Equation 5."""
    d = repair / failure
    return 1 - (math.exp(-math.log(d) / (d - 1)) - math.exp(-d * math.log(d) / (d - 1))) / (d - 1)


def _availability(problem: relopt.Problem, ramd: pd.DataFrame) -> Comparison:
    used = {group: group_availability(USED_RUNNING[group], *USED_RATES[group]) for group in RATES}
    system = sound.value(problem, "availability")
    cut = math.prod(math.floor(one * 1e4) / 1e4 for one in used.values())
    balanced = group_availability((2, 1), *RATES["inverters"])
    return of_figures(
        "Table 2 and equation 68. Equations: both pairs in cold standby, the tanks at the inverters' rates.",
        {group: (PRINTED_AVAILABILITY[group], used[group], ramd["availability"][group]) for group in RATES}
        | {
            "inverters, by balance equations 28-29": (None, balanced, ramd["availability"]["inverters"]),
            "system, factors cut to four decimals": ("0.9894", cut, system),
            "system, factors in full": (None, math.prod(used.values()), system),
        },
    )


def comparisons() -> dict[str, Comparison]:
    problem = relopt.load(PROBLEM)
    tables = printed_tables("ibrahim_2025")
    ramd = {hour: problem.ramd(time=hour) for hour in tables["Table 4"].index}
    series_rate = sum(failure for failure, _ in RATES.values())
    return {
        "Availability": _availability(problem, ramd[10]),
        "D_min": of_figures(
            "Equation 5, the tanks at the inverters' rates.",
            {group: (PRINTED_D_MIN[group], d_min(*USED_RATES[group]), ramd[10]["d_min"][group]) for group in RATES},
        ),
        "Table 3": of_table(
            f"System reliability. Equations: exp(-{series_rate:.4f} t), which ignores redundancy.",
            tables["Table 3"],
            lambda _, hours: np.exp(-series_rate * hours),
            lambda _, hours: sound.curve(problem, "reliability", hours),
        ),
        "Table 4": of_table(
            "Maintainability. Equations: the pump repaired at 0.068, the tanks at the inverters' rate.",
            tables["Table 4"],
            lambda group, hours: 1 - np.exp(-TABLE_4_REPAIR_RATES[group] * hours),
            lambda group, hours: np.array([ramd[hour]["maintainability"][group] for hour in hours]),
        ),
        "Equations as printed": of_figures(
            "Equations 49 and 66 against Tables 4 and 3, at 10 hours.",
            {
                "pump M(10)": (
                    tables["Table 4"]["pump"][10],
                    1 - math.exp(-EQUATION_49_REPAIR_RATE * 10),
                    ramd[10]["maintainability"]["pump"],
                ),
                "system R(10)": (
                    tables["Table 3"]["system"][10],
                    math.exp(-EQUATION_66_RATE * 10),
                    sound.value(problem, "reliability", {"horizon": 10}),
                ),
            },
        ),
    }
