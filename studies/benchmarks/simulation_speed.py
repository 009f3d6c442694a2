"""relopt's simulator beside RePyability's two engines, on the same plants and for the same simulated time.

relopt runs at its default effort, and is timed for the whole call. RePyability then simulates as many plant-years,
as one-year histories on one core, with its exact shortcuts off and its compilation left out of the time. Its Python
engine runs a hundredth of them, and that time is scaled up. Times are processor time, the best of three.
"""

import math
import time
from importlib.util import find_spec

import surpyval
from repyability import RepairableRBD

import relopt

YEAR = 8760
FIVE_GROUPS = [(2, 100, 5), (3, 50, 4), (1, 500, 8), (2, 80, 3), (2, 200, 10)]  # units, life scale, mean repair
PLANTS = {
    "five groups, exponential": (FIVE_GROUPS, False, None),
    "five groups, Weibull and lognormal": (FIVE_GROUPS, True, None),
    "three units, one crew": ([(3, 50, 8)], False, 1),
}
SHAPE, CV = 2, 0.5


def for_relopt(groups, wears, crews):
    def group(units, life, repair):
        times = {"mtbf": life, "mttr": repair}
        if wears:
            times = {
                "life": {"distribution": "weibull", "shape": SHAPE, "scale": life},
                "repair_time": {"distribution": "lognormal", "mean": repair, "cv": CV},
            }
        return {"units": units, "crews": crews or "all", **times}

    return relopt.load({"groups": {f"g{number}": group(*values) for number, values in enumerate(groups)}})


def for_repyability(groups, wears, crews):
    edges, components, previous = [], {}, ["in"]
    for number, (units, life, repair) in enumerate(groups):
        laws = [surpyval.Exponential.from_params([1 / mean]) for mean in (life, repair)]
        if wears:
            variance = math.log1p(CV**2)
            lognormal = [math.log(repair) - variance / 2, math.sqrt(variance)]
            laws = [surpyval.Weibull.from_params([life, SHAPE]), surpyval.LogNormal.from_params(lognormal)]
        names = [f"g{number}.{unit}" for unit in range(units)]
        components |= {name: {"reliability": laws[0], "repairability": laws[1]} for name in names}
        edges += [(before, name) for before in previous for name in names]
        previous = names
    return RepairableRBD(edges + [(name, "out") for name in previous], components, repair_crews=crews)


def best_of_three(function, *arguments):
    seconds = []
    for _ in range(3):
        start = time.process_time()
        result = function(*arguments)
        seconds.append(time.process_time() - start)
    return min(seconds), result


def simulate_peer(diagram, engine, years):
    plain = {"control_variate": False, "conditional": False, "curve_points": 2}
    result = diagram.availability(YEAR, mc_samples=years, seed=1, engine=engine, **plain)
    return 1 - result.system_uptime / (years * YEAR)


def main():
    engines = {"python": 100} | ({"numba": 1} if find_spec("numba") else {})
    for name, plant in PLANTS.items():
        problem, diagram = for_relopt(*plant), for_repyability(*plant)
        ours, found = best_of_three(relopt.simulate, problem)
        years = round(found.attrs["simulated_time"] / YEAR)
        exact = problem.evaluate(measures="unavailability").unavailability.item()
        print(f"{name}: {years:,} plant-years, exact unavailability {exact:.5f}")
        print(f"  {'relopt':20}{ours:7.2f} s  unavailability {found.loc['unavailability', 'mean']:.5f}")
        for engine, fraction in engines.items():
            simulate_peer(diagram, engine, 10)
            seconds, unavailability = best_of_three(simulate_peer, diagram, engine, years // fraction)
            seconds *= years / (years // fraction)
            print(
                f"  {'RePyability ' + engine:20}{seconds:7.2f} s  unavailability {unavailability:.5f}"
                f"  {seconds / ours:.2f} times relopt's time"
            )


if __name__ == "__main__":
    main()
