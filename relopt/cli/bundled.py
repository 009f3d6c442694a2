"""The commands that show what comes with relopt."""

from argparse import Namespace

from relopt.cli.common import print_json
from relopt.io.bundled import bundled_files
from relopt.reporting.text import table


def list_problems(arguments: Namespace) -> None:
    from relopt.io.yaml_text import parse_yaml

    files = {name: parse_yaml(path.read_text("utf-8"), name).data for name, path in bundled_files().items()}
    print(table([{"problem": name, "title": data["name"], "source": data["source"]} for name, data in files.items()]))


def schema(arguments: Namespace) -> None:
    from relopt.model.schema import json_schema

    print_json(json_schema())
