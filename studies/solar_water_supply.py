"""The water supply of Ibrahim et al. (2025): its RAMD table, and the cheapest way to four nines.

All costs are illustrative.
"""

import relopt

problem = relopt.load("solar_water_supply")
print(problem.ramd(time="10 h").to_string(), end="\n\n")

study = relopt.optimize(problem)
print(study, *study.notes, sep="\n", end="\n\n")

# The repair rates are continuous, so polishing spends nothing beyond the requirement.
print(study.pick(require=["availability >= 0.9999"], best="cost", polish=True))
