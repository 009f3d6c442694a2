"""An oracle written straight from the rules in docs/measures.md. It shares no code with relopt."""

from itertools import permutations, product

import numpy as np
from scipy.linalg import expm

IDLE, RUNNING = 0, 1


def works(structure, up):
    if isinstance(structure, str):
        return up[structure]
    if "paths" in structure:
        return any(all(up[name] for name in path) for path in structure["paths"])
    members = [works(member, up) for member in structure.get("series") or structure.get("parallel") or structure["of"]]
    return sum(members) >= structure.get("at_least", len(members) if "series" in structure else 1)


class Group:
    """A state is (failed units by type, uncovered)."""

    def __init__(self, fields):
        self.fields = fields
        mix = fields.get("mix")
        self.types = [fields | own | {"units": own["now"]} for own in mix.values()] if mix else [fields]
        self.counts = [one.get("units", 1) for one in self.types]
        self.need = fields.get("need", 1)
        crews = fields.get("crews", "all" if mix else 1)
        self.crews = sum(self.counts) if crews == "all" else crews
        self.new = ((0,) * len(self.types), False)
        self.restore = fields.get("restore_rate", fields.get("repair_rate"))
        self.recovery = fields.get("recovery_rate", self.restore)

    def up(self, state):
        return not state[1] and sum(self.counts) - sum(state[0]) >= self.need

    def running(self, state, index):
        working = self.counts[index] - state[0][index]
        return working if self.fields.get("standby", "hot") == "hot" else min(working, self.need)

    def output(self, state):
        shares = (self.running(state, at) * one.get("capacity", 1 / self.need) for at, one in enumerate(self.types))
        return min(1, sum(shares))

    def failures(self, state):
        failed, uncovered = state
        beta, coverage = self.fields.get("common_cause", 0), self.fields.get("coverage", 1)
        factor = {"hot": 1, "cold": 0}.get(self.fields.get("standby", "hot"), self.fields.get("standby"))
        for at, one in enumerate([] if uncovered else self.types):
            working, running, rate = self.counts[at] - failed[at], self.running(state, at), one["failure_rate"]
            missed = (1 - coverage) * (working > self.need)
            yield (
                (shifted(failed, at, 1), False),
                (1 - beta) * rate * running * (1 - missed),
                at,
                RUNNING,
            )
            yield (shifted(failed, at, 1), False), (1 - beta) * rate * (working - running) * factor, at, IDLE
            yield (failed, True), (1 - beta) * rate * running * missed, at, RUNNING
            yield (tuple(self.counts), False), beta * rate * (working > 0), at, RUNNING


def shifted(failed, at, step):
    return (*failed[:at], failed[at] + step, *failed[at + 1 :])


def brute_force(problem, with_states=False):
    names, groups = list(problem["groups"]), [Group(fields) for fields in problem["groups"].values()]
    structure, mode = problem.get("structure", {"series": names}), problem.get("while_down", "run")
    start = (tuple(group.new for group in groups), None)

    def is_up(own):
        return works(structure, {name: group.up(s) for name, group, s in zip(names, groups, own, strict=True)})

    def moves(state):
        """(next state, rate, for a failure 1 if the unit was idle or else 2 + its group, repair cost)"""
        own, cause = state
        if own is None:
            group = groups[cause[0]]
            yield (
                start,
                group.recovery if cause[1] else group.restore,
                False,
                group.types[cause[2]].get("repair_cost", 0),
            )
            return
        free = problem.get("crews", 10**6)
        for at, group in enumerate(groups):

            def after(local, kind=0, at=at):
                changed = (*own[:at], local, *own[at + 1 :])
                if is_up(changed) or mode in ("run", "repair"):
                    return changed, None
                return (changed, at) if mode == "pause" else (None, (at, local[1], kind, changed))

            if is_up(own) or mode == "run":
                yield from (
                    (after(local, kind), rate, 2 + at if ran else 1, 0)
                    for local, rate, kind, ran in group.failures(own[at])
                    if rate
                )
            if mode == "pause" and cause not in (None, at):
                continue
            failed, uncovered = own[at]
            if uncovered:
                yield after((shifted(failed, 0, 1), False)), group.recovery, False, 0
            for kind, one in enumerate([] if uncovered else group.types):
                busy = min(failed[kind], group.crews, free)
                free -= busy
                if busy:
                    yield (
                        after((shifted(failed, kind, -1), False)),
                        busy * one["repair_rate"],
                        False,
                        one.get("repair_cost", 0),
                    )

    states, number, edges = [start], {start: 0}, []
    for state in states:
        for target, *rest in moves(state):
            if target not in number:
                number[target] = len(states)
                states.append(target)
            edges.append((number[state], number[target], *rest))
    size = len(states)
    source, target, rate, event, price = map(np.array, zip(*edges, strict=True))
    failure = event > 0
    generator = np.zeros((size, size))
    np.add.at(generator, (source, target), rate)
    generator -= np.diag(generator.sum(axis=1))
    up = np.array([own is not None and is_up(own) for own, _ in states])
    chance = np.linalg.solve(np.vstack([generator.T[1:], np.ones(size)]), np.eye(size)[-1])
    flow, horizon = chance[source] * rate, problem["horizon"]
    if with_states:
        groups_up = [[group.up(s) for group, s in zip(groups, own or cause[3], strict=True)] for own, cause in states]
        return structure, [(p, dict(zip(names, ups, strict=True))) for p, ups in zip(chance, groups_up, strict=True)]
    outages = flow[up[source] & ~up[target]].sum()
    vital = [at for at, name in enumerate(names) if not works(structure, {other: other != name for other in names})]
    output = [
        min([1] + [groups[at].output(own[at]) for at in vital]) if ok else 0
        for (own, _), ok in zip(states, up, strict=True)
    ]
    growth = expm(np.block([[generator, up[:, None]], [np.zeros((1, size + 1))]]) * horizon)[0]
    force = np.log1p(problem.get("discount_rate", 0)) / 8760
    paid = (1 - np.exp(-force * horizon)) / force if force else horizon
    earning = expm(np.block([[generator - force * np.eye(size), up[:, None]], [np.zeros((1, size + 1))]]) * horizon)[
        0, -1
    ]
    met = [flow * ((event == 2 + at) & up[source]) for at in range(len(groups))]
    weights = [
        group.need * np.average([one["failure_rate"] for one in group.types], weights=group.counts) for group in groups
    ]
    capital = sum(one.get("units", 1) * one.get("unit_cost", 0) for group in groups for one in group.types)
    crews = sum(group.crews * group.fields.get("crew_cost", 0) for group in groups)
    cost = capital + paid * (crews + flow @ price)
    losses = problem.get("downtime_cost", 0) * chance[~up].sum() + problem.get("outage_cost", 0) * outages
    return {
        "availability": chance[up].sum(),
        "unavailability": chance[~up].sum(),
        "outage_rate": outages,
        "mtbf": chance[up].sum() / outages,
        "mdt": chance[~up].sum() / outages,
        "coverage": flow[failure & up[source] & up[target]].sum() / flow[failure & up[source]].sum(),
        "throughput": chance @ output,
        "reliability": expm(generator[np.ix_(up, up)] * horizon)[0].sum(),
        "mttf": np.linalg.solve(-generator[np.ix_(up, up)], np.ones(up.sum()))[0],
        "point_availability": growth[:-1] @ up,
        "uptime": growth[-1],
        "fault_coverage": np.average([own[up[target]].sum() / own.sum() for own in met], weights=weights),
        "cost": cost,
        "total_cost": cost + paid * losses,
        "profit": problem.get("revenue", 0) * earning - cost,
    }


def downtime_by_group(problem):
    """Each down state goes to the group whose failure stops the plant, over every order of the groups that are down."""
    structure, states = brute_force(problem, with_states=True)
    shares = dict.fromkeys(problem["groups"], 0.0)
    for chance, up in states:
        orders = [] if works(structure, up) else list(permutations(name for name in up if not up[name]))
        for order in orders:
            stopped = (
                name
                for at, name in enumerate(order)
                if not works(structure, {one: one not in order[: at + 1] for one in up})
            )
            shares[next(stopped)] += chance / len(orders)
    return shares


def mission_reliability(structure, groups):
    """`groups` maps a name to (need, each unit's reliability)."""
    units = [(name, chance) for name, (_, chances) in groups.items() for chance in chances]
    total = 0.0
    for alive in product((True, False), repeat=len(units)):
        up = {
            name: sum(ok for ok, (own, _) in zip(alive, units, strict=True) if own == name) >= need
            for name, (need, _) in groups.items()
        }
        total += works(structure, up) * np.prod(
            [chance if ok else 1 - chance for ok, (_, chance) in zip(alive, units, strict=True)]
        )
    return total
