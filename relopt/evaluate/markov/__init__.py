"""Markov chains: building them from groups or a drawing, and solving them."""
