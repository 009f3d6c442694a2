"""From a large plant to its front and its recommendation: coupled groups, parallel trains and three objectives."""

from functools import partial

from plants import process_plant
from timing import best_time, peak_megabytes

import relopt

THREE = {"availability": "max", "cost": "min", "fault_coverage": "max"}
POOL = {"crews": {"now": 2, "min": 1, "max": 4}, "crew_cost": 60}
PLANTS = {
    "30 groups in two trains": process_plant(1, 30, trains=2),
    "30 groups, three objectives": process_plant(1, 30, objectives=THREE),
    "100 groups, three objectives": process_plant(1, 100, objectives=THREE),
    "1,000 groups": process_plant(1, 1000),
    "30 groups, renew": process_plant(1, 30, while_down="renew"),
    "30 groups, a pool, urgent": process_plant(1, 30, dispatch="urgent", **POOL),
    "30 groups, a pool, two trains": process_plant(1, 30, trains=2, **POOL),
    "100 groups, a pool": process_plant(1, 100, **POOL),
}


def main() -> None:
    for name, plant in PLANTS.items():
        searching, study = best_time(partial(relopt.optimize, plant), 1)
        recommending, design = best_time(study.recommend, 1)
        bound = "no bound" if study.bound is None else f"bound {study.bound:.2%}"
        print(f"{name}: {len(study.front):,} designs, {bound}, in {searching:.0f} s; ", end="")
        print(f"recommendation in {recommending:.0f} s; peak so far {peak_megabytes():.0f} MB")
        print(f"    {design.attrs['reason']}", flush=True)


if __name__ == "__main__":
    main()
