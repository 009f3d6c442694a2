from argparse import ArgumentParser, Namespace

from relopt.cli.common import add_design, listed, pairs, print_frame, problem_and_design


def add_arguments(parser: ArgumentParser) -> None:
    add_design(parser)
    parser.add_argument(
        "--over",
        action="append",
        required=True,
        metavar="INPUT=V,V",
        help="give it once for rows, again for columns",
    )
    parser.add_argument("--measure", help="default: the first objective")


def run(arguments: Namespace) -> None:
    problem, design = problem_and_design(arguments)
    values = {name: listed(text) for name, text in pairs(arguments.over, "--over").items()}
    frame = problem.sweep(values, arguments.measure, design)
    if frame.columns.name:
        frame.columns = [f"{frame.columns.name}={value}" for value in frame.columns]
    print_frame(frame, arguments.json)
