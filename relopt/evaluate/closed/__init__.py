"""Closed forms for groups that can be solved one at a time."""
