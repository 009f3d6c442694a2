from argparse import ArgumentParser, Namespace


def add_arguments(parser: ArgumentParser) -> None:
    """It takes none."""


def run(arguments: Namespace) -> None:
    from relopt.io.bundled import bundled_files
    from relopt.io.yaml_text import parse_yaml
    from relopt.reporting.text import table

    files = {name: parse_yaml(path.read_text("utf-8"), name).data for name, path in bundled_files().items()}
    print(table([{"problem": name, "title": data["name"], "source": data["source"]} for name, data in files.items()]))
