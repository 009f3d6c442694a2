"""The line of Sanusi and Yusuf (2023): what fault tolerance and copula restoration earn.

All costs are illustrative.
"""

import relopt

problem = relopt.load("human_robot_line")
print(problem.sweep({"untolerated": [1, 0.8, 0.6], "copula": [0, 1]}, "profit").round(), end="\n\n")

study = relopt.optimize(problem, method="optuna-nsga2", seed=1)
print(study, *study.notes, sep="\n", end="\n\n")
print(study.pick(best="profit"))
