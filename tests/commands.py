"""Running the command line in tests."""

import io
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple

import pandas as pd

from relopt.cli.main import main


class Ran(NamedTuple):
    code: int
    out: str
    err: str


def run(*words):
    """In this process, which is quick."""
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        try:
            code = main([str(word) for word in words])
        except SystemExit as stop:
            code = stop.code
    return Ran(code, out.getvalue(), err.getvalue())


def read_csv(path):
    """With every digit, which the fast parser of older pandas does not promise."""
    rough, exact = pd.read_csv(path), pd.read_csv(path, dtype=str)
    return rough.assign(**{name: exact[name].map(float) for name in rough.select_dtypes(float)})


def start(*words, **options):
    command = [sys.executable, "-m", "relopt", *map(str, words)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)
