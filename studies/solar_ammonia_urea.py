"""The plant of Lawan et al. (2025): nonlethal failures cost throughput, and lethal ones availability.

All costs are illustrative.
"""

import relopt

problem = relopt.load("solar_ammonia_urea")
coverages = {"tanks.coverage": [0.8, 0.95, 1], "utilities.coverage": [0.8, 0.95, 1]}
print(problem.sweep(coverages, "availability"), end="\n\n")
print(problem.curves([0, 1, 10, "1 year"]), end="\n\n")

study = relopt.optimize(problem)
print(study, *study.notes, sep="\n", end="\n\n")
print(study.pick(require=["throughput >= 0.98"], best="cost"))
