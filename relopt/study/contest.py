"""Sets a few designs against each other on common random numbers (Law 2015, ch. 10 and 11)."""

from dataclasses import dataclass

import numpy as np

from relopt.model.designs import by_column
from relopt.model.measures import MEASURES
from relopt.numerics import jackknife
from relopt.numerics.arrays import Array
from relopt.search.goals import Goals
from relopt.solvers.evaluator import Evaluator

_FEW = 10


@dataclass(frozen=True)
class Contest:
    designs: Array
    losses: Array  # a row a variant, a column a design
    qualifies: Array
    surely_qualifies: Array

    @property
    def leader(self) -> int:
        return int(np.lexsort((self.losses[0], ~self.qualifies))[0])

    def within(self, errors: float) -> Array:
        """Those that qualify and are no more than so many errors behind the leader, the leader first."""
        gaps = self.losses - self.losses[:, [self.leader]]
        close = self.qualifies & (gaps[0] <= errors * jackknife.half_width(gaps))
        return np.array(
            [self.leader, *(at for at in np.argsort(gaps[0], kind="stable") if close[at] and at != self.leader)]
        )


def contest_of(evaluator: Evaluator, goals: Goals, basis: str, designs: Array) -> Contest:
    # A few designs go one by one, so that a large exact one is not solved again for each variant of a simulated one.
    parts = np.array_split(designs, len(designs) if len(designs) <= _FEW else 1)
    tables = [evaluator.variants(by_column(evaluator.plant, part), len(part), goals.names) for part in parts]
    values = {name: np.hstack([table[name] for table in tables]) for name in goals.names}
    each = [{name: table[at] for name, table in values.items()} for at in range(jackknife.VARIANTS)]
    excess, qualifies = np.array([goals.excess(one) for one in each]), goals.violation(each[0]) == 0
    doubt = jackknife.half_width(excess)
    surely = qualifies & ((doubt == 0) | (excess[0] + doubt <= 0)).all(axis=1)
    return Contest(designs, values[basis] * (1 if MEASURES[basis].better == "min" else -1), qualifies, surely)


@dataclass(frozen=True)
class Confirmation:
    design: Array
    decided: bool  # whether it can be told from all its rivals
    remark: str
