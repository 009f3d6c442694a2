"""Searches and exact fronts."""
