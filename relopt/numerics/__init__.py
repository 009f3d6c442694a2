"""Plain arrays in and out: Markov chains, decision diagrams, distributions, dominance. Imports nothing of ours."""
