"""Large chains over time, by uniformisation (Jensen 1953).

Stepping ends early once the distribution has stopped changing in every state, rare ones included. From then
on it only decays at a constant rate, or not at all, and the rest of the series has a closed form.
"""

import numpy as np
import scipy

from relopt.numerics.arrays import Array
from relopt.numerics.chain import Chain


def uniformise(chain: Chain, rates: Array, times: Array, rewards: Array, most_steps: int) -> tuple[Array, Array] | None:
    """The mean rewards at each time and their integrals; None if that takes more than `most_steps`."""
    leaving = np.bincount(chain.source, rates, chain.size)
    pace = max(1.02 * leaving.max(), 1e-300)
    step = scipy.sparse.csr_array((rates / pace, (chain.target, chain.source)), shape=(chain.size, chain.size))
    step = step + scipy.sparse.diags_array(1 - leaving / pace)
    alive = leaving > 0
    chances = np.eye(1, chain.size)[0]
    history: list[Array] = []
    earlier, next_check = chances, 32
    needed = _window(pace * times.max())[1]
    while len(history) <= needed:
        if len(history) >= most_steps:
            return None
        history.append(chances @ rewards)
        if len(history) == next_check:
            shape = chances * alive / max(chances[alive].sum(), 1e-300)
            if np.allclose(shape, earlier, rtol=1e-11, atol=1e-200) or chances[alive].sum() < 1e-280:
                break
            earlier, next_check = shape, int(next_check * 1.3)
        chances = step @ chances
    # From here on: reward(k) = last + drift × (1 - (1 - decay) ** k), for k further steps.
    living = chances * alive
    absorbed = (step @ living) * ~alive
    decay = absorbed.sum() / living.sum() if absorbed.any() else 0.0
    kept = (chances * ~alive) @ rewards
    start = living @ rewards
    end = absorbed @ rewards / decay if decay else start
    mixed = [_mix(np.array(history), kept, start, end, decay, pace * time) for time in times]
    return np.array([value for value, _ in mixed]), np.array([integral for _, integral in mixed]) / pace


def _window(mean: float) -> tuple[int, int]:
    """The Poisson counts outside which less than 1e-30 lies."""
    reach = 12 * np.sqrt(mean)
    return int(max(0, mean - reach)), int(mean + reach + 60)


def _mix(history: Array, kept: Array, start: Array, end: Array, decay: float, mean: float) -> tuple[Array, Array]:
    """The Poisson mixture of the rewards by step, and that of their running sums."""
    known = len(history) - 1
    sums = np.vstack([0 * history[:1], np.cumsum(history, axis=0)])
    first, last = _window(mean)
    if first > known:
        # Every likely count is in the geometric tail, whose mixture is an exponential.
        weights, counts = np.ones(1), np.array([mean])
        logs = np.array([-mean * decay - known * np.log1p(-decay)])
    else:
        counts = np.arange(last + 1)
        with np.errstate(divide="ignore"):
            rises = np.log(mean / counts[1:])
        mode = int(mean)
        weights = np.exp(np.concatenate([-np.cumsum(rises[:mode][::-1])[::-1], [0], np.cumsum(rises[mode:])]))
        weights /= weights.sum()
        logs = np.maximum(counts - known, 0) * np.log1p(-decay)
    further = np.maximum(counts - known, 0)[:, None]
    left, gone = np.exp(logs)[:, None], -np.expm1(logs)[:, None]
    lived = gone / decay if decay else further
    values = kept + start * left + end * gone
    totals = sums[known] + kept * further + start * lived + end * (further - lived)
    if first <= known:
        values[:known], totals[:known] = history[: min(known, len(values))], sums[: min(known, len(values))]
    return weights @ values, weights @ totals
