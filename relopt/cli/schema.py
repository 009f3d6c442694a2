from argparse import ArgumentParser, Namespace

from relopt.cli.common import print_json


def add_arguments(parser: ArgumentParser) -> None:
    """It takes none."""


def run(arguments: Namespace) -> None:
    from relopt.model.schema import json_schema

    print_json(json_schema())
