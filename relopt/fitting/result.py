"""What a fit returns."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from relopt.errors import InputError
from relopt.fitting.choice import FittedDistribution
from relopt.fitting.estimates import ParameterEstimate
from relopt.fitting.records import Adjustment
from relopt.fitting.trend import Trend
from relopt.io.tables.writing import comment, scalar
from relopt.model.units import HOURS

_PURE_NUMBERS = ("shape", "cv")


@dataclass(frozen=True)
class FittedGroup:
    name: str
    items: int
    life: FittedDistribution
    repair: FittedDistribution | None = None  # if the data say how long repairs take
    trend: Trend | None = None

    @property
    def usable(self) -> bool:
        return self.life.mean.value > 0

    @property
    def distributions(self) -> tuple[tuple[str, str, FittedDistribution], ...]:
        """Each with the names of its mean and of its distribution in a problem file."""
        return ("mtbf", "life", self.life), *([("mttr", "repair_time", self.repair)] if self.repair else [])


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """Failure and repair parameters from an outage history. Make one with `relopt.fit`.

    `estimates` has a row for each group and parameter, with its 95% interval, in `time_unit`.
    `groups` goes under `groups` in a problem; its times carry their unit, so it suits any problem.
    `adjustments` lists each row that was merged, set aside or counted in part, with its line and the reason.
    `notes` say how the history was read, and what to doubt.
    """

    estimates: pd.DataFrame
    groups: dict[str, dict[str, Any]]
    time_unit: str
    adjustments: pd.DataFrame
    notes: tuple[str, ...]
    _fitted: tuple[FittedGroup, ...] = ()

    def __repr__(self) -> str:
        title = f"<Fit by the {self.time_unit}: {len(self.adjustments)} adjustments, {len(self.notes)} notes>"
        return f"{title}\n{self.estimates}"

    def to_yaml(self) -> str:
        """Write the estimates as a problem file.

        Returns
        -------
        str
            A whole file, with one unit of each group in series.

        Examples
        --------
        >>> import pandas as pd
        >>> import relopt
        >>> log = pd.DataFrame({"item": "pump", "failed (h)": [400, 900, 1500], "restored (h)": [410, 920, 1530]})
        >>> "groups:" in relopt.fit(log).to_yaml()
        True
        """
        lines = [
            *comment("Made by `relopt fit`. From low to high is a 95% interval."),
            *(line for note in self.notes for line in comment(f"Note: {note}")),
            "",
            "format: 1",
            f"time_unit: {self.time_unit}",
            "",
            "# Each group is one unit, and the groups are in series. Add units, need and costs to describe the plant.",
            "groups:",
        ]
        for name, fields in self.groups.items():
            lines += [f"  {scalar(name)}:", *_yaml_lines(fields, "    ")]
            if not fields.keys() & {"mttr", "repair_time"}:
                lines.append("    # mttr: 8 h    # not in the data; without it the unit is never repaired")
        return "\n".join(lines) + "\n"


def _yaml_lines(fields: dict[str, Any], margin: str) -> Iterator[str]:
    for name, value in fields.items():
        if isinstance(value, str):
            yield f"{margin}{name}: {value}"
        elif "value" in value:
            yield f"{margin}{name}: {{{', '.join(f'{key}: {number}' for key, number in value.items())}}}"
        else:
            yield f"{margin}{name}:"
            yield from _yaml_lines(value, margin + "  ")


def to_fit(groups: list[FittedGroup], time_unit: str, adjustments: list[Adjustment], notes: list[str]) -> Fit:
    return Fit(
        pd.DataFrame([row for group in groups for row in _rows(group, HOURS[time_unit])]),
        {group.name: _fields(group, time_unit) for group in groups if group.usable},
        time_unit,
        pd.DataFrame(sorted(adjustments), columns=list(Adjustment._fields)),
        tuple(notes),
        tuple(groups),
    )


def groups_of(fit: Fit) -> tuple[FittedGroup, ...]:
    """The way from the public object to what is behind it, for the rest of relopt."""
    if not isinstance(fit, Fit):
        raise InputError(f"A {type(fit).__name__} is not a fit. Pass the result of relopt.fit.")
    return fit._fitted  # noqa: SLF001


def _rows(group: FittedGroup, hours: float) -> Iterator[dict[str, Any]]:
    for mean, prefix, fitted in group.distributions:
        others = {f"{prefix}.{name}": one for name, one in fitted.parameters.items() if name != "mean"}
        for parameter, estimate in {mean: fitted.mean, **others}.items():
            scale = 1 if parameter.endswith(_PURE_NUMBERS) else hours
            yield {
                "group": group.name,
                "parameter": parameter,
                **{key: number / scale for key, number in estimate._asdict().items()},
                "distribution": fitted.distribution,
                "items": group.items,
                "events": fitted.events,
                "time": fitted.time / hours,
            }
    if trend := group.trend:
        yield {
            "group": group.name,
            "parameter": "trend.shape",
            **trend.shape._asdict(),
            "distribution": "crow-amsaa",
            "items": group.items,
            "events": trend.events,
            "time": group.life.time / hours,
        }


def _fields(group: FittedGroup, time_unit: str) -> dict[str, Any]:
    def uncertain(name: str, estimate: ParameterEstimate) -> dict[str, Any]:
        if name in _PURE_NUMBERS:
            return {key: float(f"{number:.6g}") for key, number in estimate._asdict().items()}
        return {key: f"{number / HOURS[time_unit]:.6g} {time_unit}s" for key, number in estimate._asdict().items()}

    fields: dict[str, Any] = {}
    for mean, prefix, fitted in group.distributions:
        if not fitted.mean.value > 0:
            continue
        if fitted.parameters:
            parameters = {name: uncertain(name, estimate) for name, estimate in fitted.parameters.items()}
            fields[prefix] = {"distribution": fitted.distribution, **parameters}
        else:
            fields[mean] = uncertain(mean, fitted.mean)
    return fields
