"""The names of the built-in measures, and what kind of number each is."""

from relopt.model.units import Dimension

LONG_RUN = ("availability", "unavailability", "outage_rate", "mtbf", "mdt", "coverage", "throughput")
FIRST_OUTAGE = ("reliability", "unreliability", "mttf")
OVER_TIME = ("point_availability", "uptime")
MONEY = ("capital", "cost", "total_cost", "profit")
BUILT_IN = (*LONG_RUN, *FIRST_OUTAGE, *OVER_TIME, *MONEY)

# Each is summed from its own states, so the smaller of a pair keeps its digits.
COMPLEMENT = {
    "availability": "unavailability",
    "unavailability": "availability",
    "reliability": "unreliability",
    "unreliability": "reliability",
}

_SHARES = (*COMPLEMENT, "coverage", "throughput", "point_availability")
DIMENSION: dict[str, Dimension] = {"outage_rate": "rate"}
DIMENSION |= dict.fromkeys(_SHARES, "share")
DIMENSION |= dict.fromkeys(("mtbf", "mdt", "mttf", "uptime"), "time")
DIMENSION |= dict.fromkeys(MONEY, "number")

HIGHER_IS_BETTER = frozenset(
    ("availability", "mtbf", "coverage", "throughput", "reliability", "mttf", *OVER_TIME, "profit")
)
