"""How far `evaluate` is from simulation once lives wear out, repairs are not exponential or units are serviced.

Each plant is one group in series with a plain valve. An error is evaluate / simulation - 1, followed by the
simulation's own 95% margin. Usage: python studies/approximation_error.py [EFFORT]
"""

import itertools
import sys

import pandas as pd

import relopt

WEIBULL = {"distribution": "weibull", "shape": 2.5, "scale": 1000}
LAWS = {
    "fixed repair": {"mtbf": 900, "repair_time": {"distribution": "fixed", "mean": 40}},
    "lognormal repair": {"mtbf": 900, "repair_time": {"distribution": "lognormal", "mean": 40, "cv": 1.5}},
    "weibull life": {"life": WEIBULL, "mttr": 40},
    "serviced": {"life": WEIBULL, "mttr": 40, "preventive": {"interval": 500, "duration": 8}},
}
GROUPS = {
    "single": {},
    "cold pair, 1 crew": {"units": 2, "standby": "cold"},
    "warm pair, 1 crew": {"units": 2, "standby": 0.3},
    "hot pair, 1 crew": {"units": 2},
    "hot pair, all crews": {"units": 2, "crews": "all"},
    "cold 2 of 3, all crews": {"units": 3, "need": 2, "standby": "cold", "crews": "all"},
}
MODES = ("run", "repair", "pause", "renew")
MEASURES = ["unavailability", "unreliability", "mttf"]
VALVE = {"mtbf": 50_000, "mttr": 10}  # reliable enough to leave the group's error in plain view


def compare(effort):
    rows = []
    for seed, (law, group, mode) in enumerate(itertools.product(LAWS, GROUPS, MODES)):
        groups = {"pumps": LAWS[law] | GROUPS[group], "valve": VALVE}
        problem = relopt.load({"horizon": 2000, "while_down": mode, "groups": groups})
        evaluated, simulated = problem.evaluate(measures=MEASURES), relopt.simulate(problem, seed=seed, effort=effort)
        # What happens while the system is down has no bearing on its first outage.
        for measure in MEASURES if mode == "run" else MEASURES[:1]:
            mean, low, high = simulated.loc[measure]
            rows.append(
                {
                    "law": law,
                    "group": group,
                    "column": mode if measure == "unavailability" else measure,
                    "exact": evaluated.attrs["method"][measure].startswith("exact"),
                    "error": evaluated[measure].item() / mean - 1,
                    "margin": (high - low) / 2 / mean,
                }
            )
    return pd.DataFrame(rows)


def main():
    found = compare(float(sys.argv[1]) if len(sys.argv) > 1 else 0.3)
    found["shown"] = [f"{row.error:+.0%} ±{row.margin:.0%}{'*' if row.exact else ' '}" for row in found.itertuples()]
    table = found.pivot_table(index=["law", "group"], columns="column", values="shown", aggfunc="first", sort=False)
    print("Error in unavailability under each while_down, in unreliability and in mttf; * is labelled exact")
    print(table[[*MODES, *MEASURES[1:]]].to_string())
    exact = found[found.exact]
    print(f"\n{(exact.error.abs() > 2 * exact.margin).sum()} of {len(exact)} exact values are off by two margins")


if __name__ == "__main__":
    main()
