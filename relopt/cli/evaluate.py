from argparse import ArgumentParser, Namespace

from relopt.cli.common import add_design, listed, print_json, problem_and_design, say_methods, say_notes


def add_arguments(parser: ArgumentParser) -> None:
    add_design(parser)
    parser.add_argument("--measures", metavar="A,B", help="the measures to compute (default: all that apply)")


def run(arguments: Namespace) -> None:
    from relopt.reporting.text import table

    problem, design = problem_and_design(arguments)
    frame = problem.evaluate(design, listed(arguments.measures))
    values, methods = frame.to_dict("records")[0], frame.attrs["method"]
    if arguments.json:
        print_json(values)
        say_methods(frame)
    else:
        print(f"{problem.name} (times and rates by the {problem._plant.time_unit})")
        print(table([{"measure": name, "value": value, "method": methods[name]} for name, value in values.items()]))
    say_notes(frame)
