"""The `relopt` command. Each subcommand imports what it needs only when it runs."""

import argparse
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass
from typing import Any, NoReturn, TextIO, cast

from relopt import __version__
from relopt.cli import bundled, design, fit, init, optimize, plan
from relopt.cli.common import print_nearest
from relopt.errors import InfeasibleError, InputError
from relopt.progress_bar import showing_progress

# name: (what runs it, what adds its arguments, its purpose)
COMMANDS: dict[str, tuple[Any, Any, str]] = {
    "list": (bundled.list_problems, None, "show the bundled problems"),
    "init": (init.run, init.add_arguments, "start a problem file from a bundled problem or an equipment list"),
    "fit": (fit.run, fit.add_arguments, "estimate failure and repair parameters from an outage history"),
    "evaluate": (design.evaluate, design.evaluate_arguments, "compute the measures of one design"),
    "optimize": (optimize.run, optimize.add_arguments, "find the Pareto front and save it as a study"),
    "report": (plan.report, plan.report_arguments, "write a study as one HTML page that works offline"),
    "plan": (plan.run, plan.add_arguments, "pick a design from a study and write its maintenance plan"),
    "curves": (design.curves, design.curves_arguments, "availability, reliability and profit over time"),
    "states": (design.states, design.states_arguments, "the probability of each state"),
    "ramd": (
        design.ramd,
        design.ramd_arguments,
        "reliability, availability, maintainability and dependability by group",
    ),
    "sensitivity": (
        design.sensitivity,
        design.sensitivity_arguments,
        "rank the inputs by their effect, and the groups by their downtime",
    ),
    "sweep": (design.sweep, design.sweep_arguments, "a measure over one or two inputs"),
    "simulate": (
        design.simulate,
        design.simulate_arguments,
        "check one design by simulation, with confidence intervals",
    ),
    "schema": (bundled.schema, None, "print the JSON Schema of problem files, for editors"),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}. See `{self.prog} --help`.\n")


@dataclass
class _Results:
    """Stands in for stdout, and takes the progress bar away before the first result is printed."""

    stream: TextIO
    end_progress: Callable[[], None]

    def write(self, text: str) -> int:
        self.end_progress()
        return self.stream.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="relopt", description="Redundancy and maintenance design, from a plant file to a plan.")
    parser.add_argument("--version", action="version", version=f"relopt {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, (run, add_arguments, purpose) in COMMANDS.items():
        # Abbreviated flags would break as soon as a new flag shared their start.
        command = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        if add_arguments:
            add_arguments(command)
        command.set_defaults(run=run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Exit codes: 0 done, 1 no feasible design, 2 bad input, 130 interrupted."""
    arguments = _parser().parse_args(argv)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: print(f"note: {message}", file=sys.stderr)
        try:
            with showing_progress() as end, redirect_stdout(cast(TextIO, _Results(sys.stdout, end))):
                code: int = arguments.run(arguments) or 0
            sys.stdout.flush()
            return code
        except (InputError, InfeasibleError) as error:
            print(f"relopt: {error}", file=sys.stderr)
            if isinstance(error, InfeasibleError) and error.nearest is not None:
                print_nearest(error.nearest)
            return 2 if isinstance(error, InputError) else 1
        except KeyboardInterrupt:
            print("relopt: interrupted", file=sys.stderr)
            return 130
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 0
        except OSError as error:
            print(f"relopt: {error.filename or 'output'}: {error.strerror or error}", file=sys.stderr)
            return 2
