"""Text from a table, put safely into a commented problem file."""

import json
import re
import textwrap

from relopt.io.tables.cells import tidy
from relopt.io.yaml_text import to_yaml


def scalar(text: str) -> str:
    """YAML that reads back as this text, even if it is `no`, `101` or `a: b`."""
    text = tidy(text)
    bare = re.fullmatch(r"\w[\w -]*", text) and to_yaml([text]) == f"[{text}]\n"
    return text if bare else json.dumps(text, ensure_ascii=False)


def comment(text: str, indent: int = 0) -> list[str]:
    margin = " " * indent + "# "
    return textwrap.wrap(tidy(text), 110, initial_indent=margin, subsequent_indent=margin, break_on_hyphens=False)
