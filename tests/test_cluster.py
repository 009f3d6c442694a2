"""A real Dask scheduler and worker processes, on loopback."""

import os
import signal
import socket
import time
from functools import partial

import pandas as pd
import pytest
from commands import run, start
from test_search import OWN

import relopt
from relopt.study import cluster
from relopt.study.cluster import connect


@pytest.fixture(scope="module")
def client():
    with connect(2, None) as running:
        yield running


@pytest.mark.parametrize(
    ("problem", "method", "budget"),
    [("switched_k_out_of_n", "nsga2", 300), ("urea_synthesis", "tpe", 60), ("fyffe", "exact", None)],
)
def test_the_front_is_that_of_one_process(client, problem, method, budget):
    alone = relopt.optimize(problem, method, budget)
    pd.testing.assert_frame_equal(
        relopt.optimize(problem, method, budget, client=client).front, alone.front, check_exact=True
    )


def test_a_worker_killed_mid_run_changes_nothing(client, tmp_path):
    home, mark = os.getpid(), tmp_path / "killed"

    def mortal(designs):
        if os.getpid() != home and (abs(designs["x"] - 0.5) < 0.01).any() and not mark.exists():
            mark.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return {"f": designs["x"] ** 2, "g": (designs["x"] - 1) ** 2}

    problem = relopt.load(OWN, mortal)
    spread = relopt.optimize(problem, "nsga2", 600, client=client)
    assert mark.exists()
    pd.testing.assert_frame_equal(
        spread.evaluations, relopt.optimize(problem, "nsga2", 600).evaluations, check_exact=True
    )


def test_workers_and_scheduler_flags(client, tmp_path):
    words = ["optimize", "human_robot_line", "--out"]
    assert run(*words, tmp_path / "alone").code == 0
    for name, flags in (("local", ["--workers", 2]), ("joined", ["--scheduler", client.scheduler.address])):
        process = start(*words, tmp_path / name, *flags)
        _, err = process.communicate(timeout=200)
        assert (process.returncode, "Traceback" in err) == (0, False), err
        assert (tmp_path / name / "front.csv").read_bytes() == (tmp_path / "alone/front.csv").read_bytes()


def test_the_local_cluster_listens_on_loopback_only(client):
    def addresses(dask_scheduler):
        return [one.getsockname()[0] for one in dask_scheduler.http_server._sockets.values()]

    assert set(client.run_on_scheduler(addresses)) == {"127.0.0.1"}
    assert all("127.0.0.1" in address for address in [client.scheduler.address, *client.nthreads()])


def test_an_unreachable_scheduler_is_an_input_error(tmp_path):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        code, _, err = run("optimize", "human_robot_line", "--scheduler", address, "--out", tmp_path / "study")
    assert code == 2
    assert "No Dask scheduler answers" in err


def test_ctrl_c_in_a_terminal_stops_the_workers_quietly(tmp_path):
    words = ["urea_synthesis", "--method", "nsga2", "--evaluations", 300_000, "--workers", 2, "--out", tmp_path]
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a background job inherits it ignored
    process = start("optimize", *words, start_new_session=True, preexec_fn=heed)
    assert any("Evaluated" in line for line in iter(process.stderr.readline, ""))
    os.killpg(process.pid, signal.SIGINT)
    _, err = process.communicate(timeout=100)
    assert (process.returncode, len(err.splitlines())) == (130, 1), err


def test_a_cluster_that_loses_its_last_worker_says_so_and_keeps_the_study(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_WORKER_SECONDS", 2)
    with connect(1, None) as own:
        call = cluster.OnCluster.__call__

        def then_leave(self, designs):
            result = call(self, designs)
            own.cluster.scale(0)
            while own.nthreads():
                time.sleep(0.05)
            return result

        monkeypatch.setattr(cluster.OnCluster, "__call__", then_leave)
        with pytest.warns(UserWarning, match="no worker left"), pytest.raises(relopt.InputError, match="then resume"):
            relopt.optimize("urea_synthesis", "nsga2", 500, client=own, out=tmp_path)
    assert len(relopt.open_study(tmp_path).evaluations) > 0


def test_workers_with_another_relopt_are_refused(client, monkeypatch):
    monkeypatch.setattr(cluster, "_edition", lambda: "0.0.1")
    with pytest.raises(relopt.InputError, match=r"A Dask worker has relopt .*this process has 0\.0\.1"):
        relopt.optimize("urea_synthesis", "nsga2", 100, client=client)
