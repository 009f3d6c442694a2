from argparse import ArgumentParser, Namespace
from pathlib import Path

from relopt.cli.common import say
from relopt.cli.plan import add_pick, how_picked, picked


def add_arguments(parser: ArgumentParser) -> None:
    add_pick(parser)
    parser.add_argument("--out", metavar="FILE", help="default: DIR/report.html")


def run(arguments: Namespace) -> None:
    from relopt import open_study
    from relopt.reporting.page.report import write_report

    study = open_study(arguments.study)
    path = Path(arguments.out) if arguments.out else Path(arguments.study) / "report.html"
    print(write_report(study, path, picked(study, arguments), how_picked(study, arguments)))
    say(f"Recommended: {how_picked(study, arguments)}. Open the file in a browser; it needs no network.")
