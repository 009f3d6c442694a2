from argparse import ArgumentParser, Namespace

from relopt.cli.common import add_design, listed, print_frame, problem_and_design


def add_arguments(parser: ArgumentParser) -> None:
    add_design(parser)
    parser.add_argument("--measure", help="default: the first objective")
    parser.add_argument("--inputs", metavar="A,B", help="default: every continuous input in the file")
    parser.add_argument("--downtime", action="store_true", help="show each group's share of downtime instead")


def run(arguments: Namespace) -> None:
    problem, design = problem_and_design(arguments)
    if arguments.downtime:
        frame = problem.downtime(design).sort_values("share", ascending=False)
    else:
        frame = problem.sensitivity(arguments.measure, design, listed(arguments.inputs))
    print_frame(frame, arguments.json)
