"""From designs to measures: closed forms, Markov chains, simulation and costs."""
