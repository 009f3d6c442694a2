"""The README's commands and script run. CI repeats this on the lowest declared versions."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import yaml
from commands import run

import relopt

ROOT = Path(__file__).parents[1]


def run_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "studies").mkdir()
    shutil.copy(ROOT / "studies/equipment.csv", tmp_path / "studies")
    blocks = re.findall(r"```(\w+)\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)
    assert blocks
    for language, text in blocks:
        if language == "yaml":
            assert len(relopt.optimize(yaml.safe_load(text), evaluations=300).front) > 1
        for line in re.findall(r"^relopt (.*)", text, re.MULTILINE) if language == "sh" else []:
            assert run(*shlex.split(line)).code == 0, line
    script = tmp_path / "example.py"
    script.write_text("\n".join(text for language, text in blocks if language == "python"), "utf-8")
    runpy.run_path(str(script))


def test_the_examples_run(tmp_path, monkeypatch):
    run_examples("README.md", tmp_path, monkeypatch)


def test_the_commands_of_the_demo_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    commands = re.findall(r"\$\(BIN\)/relopt (.*)", (ROOT / "Makefile").read_text("utf-8"))
    assert [run(*shlex.split(line)).code for line in commands] == [0, 0]
    assert (tmp_path / "out/urea/report.html").stat().st_size > 100_000
