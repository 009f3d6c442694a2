"""The commands that look at one design."""

from argparse import ArgumentParser, Namespace
from typing import Any

import relopt
from relopt.cli.common import add_tolerance, error_of, listed, pairs, print_frame, print_json, say_methods, say_notes
from relopt.reporting.text import table


def add_design(parser: ArgumentParser) -> None:
    parser.add_argument("problem", metavar="PROBLEM", help="a problem file or a bundled name")
    parser.add_argument(
        "--set", action="append", default=[], metavar="INPUT=VALUE", help="change an input, such as pumps.units=3"
    )
    parser.add_argument("--json", action="store_true", help="print JSON with full precision")


def problem_and_design(arguments: Namespace) -> tuple[Any, dict[str, str]]:
    from relopt.model.designs import check_inputs
    from relopt.problem import evaluator_of

    problem, design = relopt.load(arguments.problem), pairs(arguments.set, "--set")
    check_inputs(evaluator_of(problem).plant, design)
    return problem, design


def time_unit_of(problem: Any) -> str:
    from relopt.problem import evaluator_of

    return evaluator_of(problem).plant.time_unit


def evaluate_arguments(parser: ArgumentParser) -> None:
    add_design(parser)
    parser.add_argument("--measures", metavar="A,B", help="the measures to compute (default: all that apply)")
    add_tolerance(parser)


def evaluate(arguments: Namespace) -> None:
    problem, design = problem_and_design(arguments)
    frame = problem.evaluate(design, listed(arguments.measures), tolerance=arguments.tolerance)
    values, methods = frame.to_dict("records")[0], frame.attrs["method"]
    if arguments.json:
        print_json(values)
        say_methods(frame)
    else:
        print(f"{problem.name} (times and rates by the {time_unit_of(problem)})")
        errors = {
            name: {"error": error_of(frame, name)} if any(frame.attrs["error"].values()) else {} for name in values
        }
        print(
            table(
                [{"measure": name, "value": values[name], **errors[name], "method": methods[name]} for name in values]
            )
        )
    say_notes(frame)


def curves_arguments(parser: ArgumentParser) -> None:
    add_design(parser)
    parser.add_argument("--times", metavar="T,T", help="such as 10,30,1year (default: 51 up to the horizon)")
    parser.add_argument("--measures", metavar="A,B", help="default: point_availability, reliability and profit")


def curves(arguments: Namespace) -> None:
    problem, design = problem_and_design(arguments)
    print_frame(problem.curves(listed(arguments.times), design, listed(arguments.measures)), arguments.json)


def states_arguments(parser: ArgumentParser) -> None:
    add_design(parser)
    parser.add_argument("--time", help="time from new (default: the long run)")


def states(arguments: Namespace) -> None:
    problem, design = problem_and_design(arguments)
    print_frame(problem.states(design, arguments.time), arguments.json)


def ramd_arguments(parser: ArgumentParser) -> None:
    add_design(parser)
    parser.add_argument("--time", help="time from new (default: the horizon)")


def ramd(arguments: Namespace) -> None:
    problem, design = problem_and_design(arguments)
    print_frame(problem.ramd(design, arguments.time), arguments.json)


def sensitivity_arguments(parser: ArgumentParser) -> None:
    add_design(parser)
    parser.add_argument("--measure", help="default: the first objective")
    parser.add_argument("--inputs", metavar="A,B", help="default: every continuous input in the file")
    parser.add_argument("--downtime", action="store_true", help="show each group's share of downtime instead")


def sensitivity(arguments: Namespace) -> None:
    problem, design = problem_and_design(arguments)
    if arguments.downtime:
        frame = problem.downtime(design).sort_values("share", ascending=False)
    else:
        frame = problem.sensitivity(arguments.measure, design, listed(arguments.inputs))
    print_frame(frame, arguments.json)


def sweep_arguments(parser: ArgumentParser) -> None:
    add_design(parser)
    remark = "give it once for rows, again for columns"
    parser.add_argument("--over", action="append", required=True, metavar="INPUT=V,V", help=remark)
    parser.add_argument("--measure", help="default: the first objective")


def sweep(arguments: Namespace) -> None:
    problem, design = problem_and_design(arguments)
    values = {name: listed(text) for name, text in pairs(arguments.over, "--over").items()}
    frame = problem.sweep(values, arguments.measure, design)
    if frame.columns.name:
        frame.columns = [f"{frame.columns.name}={value}" for value in frame.columns]
    print_frame(frame, arguments.json)


def simulate_arguments(parser: ArgumentParser) -> None:
    add_design(parser)
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="the same seed gives the same result")
    parser.add_argument(
        "--effort", type=float, default=1.0, metavar="X", help="multiplies the work; 4 halves the intervals (default 1)"
    )


def simulate(arguments: Namespace) -> None:
    problem, design = problem_and_design(arguments)
    frame = relopt.simulate(problem, design, seed=arguments.seed, effort=arguments.effort)
    if arguments.json:
        print_json(frame.to_dict("index"))
        say_notes(frame)
    else:
        print(f"{problem.name} (times and rates by the {time_unit_of(problem)}; low to high is a 95% interval)")
        del frame.attrs["error"]  # the table shows it
        print_frame(frame, as_json=False)
