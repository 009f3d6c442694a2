"""Long work shows what it is doing, and stops at Ctrl-C."""

import signal
from functools import partial

import pytest
import yaml
from commands import run, start
from random_plants import design_problem, process_plant

WORN = {"units": 3, "need": 2, "life": {"distribution": "weibull", "shape": 2, "scale": 9000}, "mttr": 20}
LONG = {
    "simulated": (["evaluate", "--tolerance", 0.001], {"crews": 1, "groups": dict.fromkeys("abcdefgh", WORN)}),
    "Simulating": (["simulate", "--effort", 100], process_plant(1, 30, "run", 2)),
    "of ": (["optimize"], design_problem(1, 300, crews=3)),
}


@pytest.mark.parametrize("shown", LONG)
def test_long_work_shows_progress_and_stops_at_ctrl_c(shown, tmp_path):
    (command, *flags), plant = LONG[shown]
    (tmp_path / "plant.yaml").write_text(yaml.safe_dump(plant))
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a background job inherits it ignored
    process = start(command, "plant.yaml", *flags, cwd=tmp_path, preexec_fn=heed)
    try:
        assert any(shown in line for line in iter(process.stderr.readline, ""))
        process.send_signal(signal.SIGINT)
        _, err = process.communicate(timeout=40)  # each would go on for minutes
    finally:
        process.kill()
    assert process.returncode == 130
    assert "Traceback" not in err


def test_short_work_shows_none():
    assert run("evaluate", "human_robot_line", "--measures", "availability")[2] == ""
