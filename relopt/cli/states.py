from argparse import ArgumentParser, Namespace

from relopt.cli.common import add_design, print_frame, problem_and_design


def add_arguments(parser: ArgumentParser) -> None:
    add_design(parser)
    parser.add_argument("--time", help="time from new (default: the long run)")


def run(arguments: Namespace) -> None:
    problem, design = problem_and_design(arguments)
    print_frame(problem.states(design, arguments.time), arguments.json)
