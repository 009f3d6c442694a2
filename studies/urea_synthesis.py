"""The urea plant of Aggarwal et al. (2014): where does downtime come from, and what is worth buying?

All costs are illustrative.
"""

import relopt

problem = relopt.load("urea_synthesis")
print(problem.downtime().sort_values("share", ascending=False), end="\n\n")

study = relopt.optimize(problem)
print(study, *study.notes, sep="\n", end="\n\n")

print(relopt.plan(study, study.recommend(require=["coverage >= 0.9"])))
