"""Plots, the HTML report and the maintenance plan."""
