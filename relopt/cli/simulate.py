from argparse import ArgumentParser, Namespace

from relopt.cli.common import add_design, print_frame, print_json, problem_and_design, say_notes


def add_arguments(parser: ArgumentParser) -> None:
    add_design(parser)
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="the same seed gives the same result")
    parser.add_argument(
        "--effort", type=float, default=1.0, metavar="X", help="multiplies the work; 4 halves the intervals (default 1)"
    )


def run(arguments: Namespace) -> None:
    from relopt import simulate

    problem, design = problem_and_design(arguments)
    frame = simulate(problem, design, seed=arguments.seed, effort=arguments.effort)
    if arguments.json:
        print_json(frame.to_dict("index"))
        say_notes(frame)
    else:
        print(f"{problem.name} (times and rates by the {problem._plant.time_unit}; low to high is a 95% interval)")
        print_frame(frame, as_json=False)
