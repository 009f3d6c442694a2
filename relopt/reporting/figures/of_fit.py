"""The figure of a fit."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from scipy import special

from relopt.errors import InputError, quote, shorten, suggest
from relopt.fitting.probability import ProbabilityPlot, probability_plot
from relopt.fitting.result import Fit, groups_of
from relopt.model.units import HOURS
from relopt.model.wording import amount
from relopt.numerics.arrays import Array
from relopt.reporting.figures.style import FRONT, INK, PICK, new_figure, set_title

_MOST_GROUPS = 12
_SHARES = (1e-5, 1e-4, 0.001, 0.01, 0.05, 0.2, 0.5, 0.9, 0.99)


def probability(fit: Fit, groups: Iterable[str] | str | None = None) -> Figure:
    """Draw each fitted life and repair time against its data. Points that stray from the line show a poor fit.

    Parameters
    ----------
    fit : Fit
        The result of `relopt.fit`.
    groups : str or list of str, optional
        Default: the twelve with the most failures.

    Returns
    -------
    matplotlib.figure.Figure
        A row a group: its lives on Weibull paper, and its repairs on the paper of their distribution.

    Raises
    ------
    InputError
        A group is unknown, or the data hold no single times, as counts do not.

    Examples
    --------
    >>> import pandas as pd
    >>> import relopt
    >>> log = pd.DataFrame({"item": "pump", "failed (h)": [400, 900, 1500], "restored (h)": [410, 920, 1530]})
    >>> len(relopt.plots.probability(relopt.fit(log)).axes)
    2
    """
    known = {group.name: group for group in sorted(groups_of(fit), key=lambda group: -group.life.events)}
    names = list(known) if groups is None else [groups] if isinstance(groups, str) else list(groups)
    for name in (name for name in names if name not in known):
        raise InputError(f"There is no group {quote(name)}. {suggest(name, known)}")
    plots = {name: [(kind, one, probability_plot(one)) for _, kind, one in known[name].distributions] for name in names}
    rows = [(name, row) for name, row in plots.items() if any(plot for *_, plot in row)]
    if not rows:
        raise InputError(
            "The data hold no whole life or repair, so there is nothing to plot. Counts give only an mtbf."
        )
    shown, columns = rows[:_MOST_GROUPS] if groups is None else rows, max(len(row) for _, row in rows)
    figure, panels = new_figure(5 * columns, 3.3 * len(shown), len(shown), columns)
    if len(shown) < len(rows):
        figure.suptitle(f"The {len(shown)} of {len(rows)} groups with the most failures", color=INK)
    for number, (name, row) in enumerate(shown):
        for axes, (kind, fitted, plot) in zip(panels[number * columns :], row, strict=False):
            set_title(axes, f"{shorten(name, 30)}: {kind.replace('_', ' ')}, {fitted.distribution}")
            if plot:
                _draw(axes, plot, fitted.distribution == "lognormal", fit.time_unit)
            else:
                axes.set_axis_off()
                axes.text(0.5, 0.5, "None was seen whole", ha="center", color=INK, transform=axes.transAxes)
    return figure


def _draw(axes: Axes, plot: ProbabilityPlot, lognormal: bool, time_unit: str) -> None:
    def height(shares: Array) -> Array:
        """The scale on which the distribution is a straight line."""
        shares = np.clip(shares, 1e-300, 1 - 1e-16)
        return np.asarray(special.ndtri(shares) if lognormal else np.log(-np.log1p(-shares)))

    points = height(plot.observed)
    axes.plot(plot.times / HOURS[time_unit], points, "o", color=FRONT, markersize=4, alpha=0.8, label="Observed")
    axes.plot(plot.grid / HOURS[time_unit], height(plot.fitted), color=PICK, label="Fitted")
    axes.set_xscale("log")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if plot.grid[-1] < 300 * plot.grid[0] else (1,)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda time, _: amount(time)))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.set_yticks(height(np.array(_SHARES)), [f"{100 * share:g}%" for share in _SHARES])
    axes.set_ylim(points.min() - 0.7, points.max() + 0.7)
    axes.set_xlabel(f"{time_unit.capitalize()}s", color=INK)
    axes.set_ylabel("Ended by then", color=INK)
    axes.legend(frameon=False, fontsize=9, loc="lower right")
