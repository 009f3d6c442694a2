"""The switched system of Raghav et al. (2023): how many spares the bank needs, and what each step buys.

All costs are illustrative.
"""

import relopt

problem = relopt.load("switched_k_out_of_n")
print(problem.sweep({"bank.units": [42, 44, 46, 50], "bank.repair_rate": [0.6, 1, 2]}, "mttf").round(2), end="\n\n")

study = relopt.optimize(problem, method="nsga2", evaluations=1000, seed=1)
print(study, *study.notes, sep="\n", end="\n\n")
print(study.steps()[["availability", "cost", "cost_per_hour_avoided"]].iloc[::10].to_string())
