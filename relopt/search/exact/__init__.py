"""Fronts that are proved complete: merging group by group, or listing every design."""
