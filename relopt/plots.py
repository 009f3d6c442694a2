"""The report's charts as matplotlib figures, for papers and notebooks. None of them touches pyplot."""

from relopt.reporting.figures.of_design import curves, downtime, sensitivity
from relopt.reporting.figures.of_study import convergence, decisions, front, total_cost

__all__ = ["convergence", "curves", "decisions", "downtime", "front", "sensitivity", "total_cost"]
