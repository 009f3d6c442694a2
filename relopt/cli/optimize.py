"""`relopt optimize`."""

import math
import shlex
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from relopt.cli.common import add_tolerance, say
from relopt.errors import plural
from relopt.reporting.text import table

if TYPE_CHECKING:
    from relopt import Study


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("problem", metavar="PROBLEM", help="a problem file or a bundled name")
    parser.add_argument(
        "--method", default="auto", help="auto (default), exact, nsga2, nsga3, tpe, optuna-nsga2, random"
    )
    parser.add_argument("--evaluations", type=int, metavar="N", help="budget of distinct designs")
    parser.add_argument("--seed", type=int, metavar="S", help="default: 0")
    add_tolerance(parser)
    parser.add_argument("--out", metavar="DIR", help="the study folder (default: a new PROBLEM-study)")
    parser.add_argument("--resume", action="store_true", help="continue the study in DIR, or extend its budget")
    parser.add_argument("--overwrite", action="store_true", help="replace the study in DIR")
    parser.add_argument("--knee", action="store_true", help="show the knee of the front, and not what pays best")
    parser.add_argument("--workers", type=int, metavar="N", help="evaluate on N local Dask workers")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="evaluate on an existing Dask cluster")
    parser.add_argument("--storage", metavar="URL", help="also keep the evaluations in this optuna storage")
    parser.add_argument("--study-name", metavar="NAME", help="the study's name there (default: the problem's)")


def run(arguments: Namespace) -> int:
    from relopt import load, optimize
    from relopt.study.folder import front_file

    problem = load(arguments.problem)
    out = arguments.out or _default_folder(arguments.problem, arguments.resume or arguments.overwrite)
    passed = ("method", "evaluations", "seed", "resume", "overwrite", "workers", "scheduler", "storage", "study_name")
    try:
        study = optimize(
            problem,
            tolerance=arguments.tolerance,
            out=out,
            progress=True,
            **{name: getattr(arguments, name) for name in passed},
        )
    except KeyboardInterrupt:
        kept = f" The front so far is in {out}; continue with --resume." if (Path(out) / "front.csv").exists() else ""
        say(f"relopt: interrupted.{kept}")
        return 130
    print(_overview(study, arguments.knee))
    say(f"\nWrote {front_file(Path(out))}. Next: relopt report {shlex.quote(out)}, relopt plan {shlex.quote(out)}")
    return 0


def _default_folder(problem: str, reuse: bool) -> str:
    """The first free one of NAME-study, NAME-study-2 and so on; or the last that exists."""
    names = [f"{Path(problem).stem}-study"]
    while Path(names[-1]).exists():
        names.append(f"{names[0]}-{len(names) + 1}")
    return names[-2] if reuse and len(names) > 1 else names[-1]


def _overview(study: "Study", knee: bool) -> str:
    from relopt.model.wording import rounded_up
    from relopt.planning.designs import measures_of_designs
    from relopt.study.recommendation import basis_of
    from relopt.study.settling import settling
    from relopt.study.study import data_of

    front, problem = study.front, study.problem
    designs = {"today": study.today}
    for name, direction in problem.objectives.items():
        designs[f"{'highest' if direction == 'max' else 'lowest'} {name}"] = study.pick(best=name)
    designs["knee" if knee else "recommended"] = chosen = study.pick() if knee else study.recommend()
    names = [*(name for name in front if name not in problem.decisions), *problem.decisions]
    rows = [{"": name, **{label: design[name] for label, design in designs.items()}} for name in names]
    if basis := basis_of(data_of(study).plant):
        values = measures_of_designs(data_of(study), designs.values(), basis)
        if basis not in names and not all(map(math.isnan, values)):
            rows.insert(len(names) - len(problem.decisions), {"": basis, **dict(zip(designs, values, strict=True))})
    verdict = "proved complete" if study.exact else "not proved complete"
    verdict = f"proved to within {rounded_up(study.bound)}" if study.bound else verdict
    lines = [f"{problem.name}: a front of {plural(len(front), 'design')}, {verdict}.", *study.notes]
    if study.method != "exact" and not study.exact:
        lines.append(settling(study))
    return "\n".join([*lines, "", table(rows), *([] if knee else ["", f"Recommended: {chosen.attrs['reason']}"])])
