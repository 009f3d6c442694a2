"""Whether a search has settled, from its course."""

from relopt.study.study import Study, data_of

_SETTLED = 0.001  # of the hypervolume
_TRIES = 30  # evaluations for each change of one decision by one step


def settling(study: Study) -> str:
    """A flat curve is evidence only if there was time to try each change on many designs."""
    volumes, count = study.convergence["hypervolume"].to_numpy(), len(study.evaluations)
    gain = 1 - volumes[(len(volumes) - 1) // 2]
    said = f"The second half of {count:,} evaluations added {gain:.2%} of the hypervolume"
    decisions = data_of(study).plant.decisions.values()
    enough = 2 * _TRIES * sum(2 if one.levels is None else min(len(one.levels) - 1, 2) for one in decisions)
    if gain >= _SETTLED:
        return f"{said}: extend it with --resume and more --evaluations."
    if count < enough:
        return f"{said}, but that is too few to tell. To know, extend it with --resume --evaluations {enough}."
    return f"{said}: it has settled."
