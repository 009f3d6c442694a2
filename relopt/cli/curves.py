from argparse import ArgumentParser, Namespace

from relopt.cli.common import add_design, listed, print_frame, problem_and_design


def add_arguments(parser: ArgumentParser) -> None:
    add_design(parser)
    parser.add_argument("--times", metavar="T,T", help="such as 10,30,1year (default: 51 up to the horizon)")
    parser.add_argument("--measures", metavar="A,B", help="default: point_availability, reliability and profit")


def run(arguments: Namespace) -> None:
    problem, design = problem_and_design(arguments)
    print_frame(problem.curves(listed(arguments.times), design, listed(arguments.measures)), arguments.json)
