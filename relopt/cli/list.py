from argparse import ArgumentParser, Namespace


def add_arguments(parser: ArgumentParser) -> None:
    """It takes none."""


def run(arguments: Namespace) -> None:
    from relopt.model.bundled import bundled_files
    from relopt.model.document import parse_yaml
    from relopt.present.text import table

    files = {name: parse_yaml(path.read_text("utf-8"), name).data for name, path in bundled_files().items()}
    print(table([{"problem": name, "title": data["name"], "source": data["source"]} for name, data in files.items()]))
