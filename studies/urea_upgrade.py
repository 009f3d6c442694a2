"""The urea plant as it stands: what is worth buying, and what would a stricter target add?

All costs are illustrative.
"""

import relopt

study = relopt.optimize("urea_upgrade")
print(relopt.plan(study), end="\n\n")

strict = study.recommend("availability >= 0.999")
print(strict.attrs["reason"])
print(f"Three nines cost {strict['total_cost'] - study.recommend()['total_cost']:,.0f} USD more in all.")
