"""The whole way: a generated outage history, fitted rates, a front, a plan, and a simulation to check it.

The history and all costs are made up.
"""

import numpy as np
import pandas as pd

import relopt

HOURS = 6 * 8760
rng = np.random.default_rng(4)

# Twelve pumps that wear out (Weibull shape 2.5, scale 4,000 h) and take about 30 h to repair.
outages = []
for pump in range(12):
    now = 4000 * rng.weibull(2.5)
    while now < HOURS:
        restored = now + rng.lognormal(np.log(25), 0.6)
        outages.append({"equipment": f"pump {pump}", "failed at": now, "restored at": restored})
        now = restored + 4000 * rng.weibull(2.5)

fit = relopt.fit(pd.DataFrame(outages), by="all", start=0, end=HOURS, time_unit="hour")
print(fit.estimates.to_string(), end="\n\n")

(fitted,) = fit.groups.values()
pumps = fitted | {
    "units": {"now": 2, "min": 2, "max": 4},
    "need": 2,
    "crews": "all",
    "unit_cost": 60_000,
    "repair_cost": 9_000,
    "preventive": {
        "interval": {"now": "never", "min": 500, "max": 6000, "step": 250},
        "duration": 8,
        "cost": 1200,
        "defer": True,
    },
}
study = relopt.optimize({"name": "Pump station", "horizon": "10 years", "groups": {"pumps": pumps}})
print(study.front.join(study.uncertainty("availability >= 0.9998")["chance"]).to_string(), end="\n\n")

plan = relopt.plan(study, study.pick("availability >= 0.9998", best="cost", chance=0.9))
plan.check(seed=1)
print(plan)
