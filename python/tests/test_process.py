"""The engine's process: progress, Ctrl-C, threads and forks. No test here times anything."""

import os
import signal
import subprocess
import sys
import textwrap
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import epikernel
import numpy as np
import pytest
from epikernel import _progress

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
PATIENCE = 60  # seconds, only so that a hang fails
ENDLESS = "epikernel.simulate(count=1e11, series=False, outcomes=False, bands='b.csv', threads=1)"


def start(program):
    """Start a Python that shows progress at once, and wait until it has."""
    prelude = "import epikernel\nepikernel._progress.FIRST_LOGGED = 0\n"
    process = subprocess.Popen(
        [sys.executable, "-c", prelude + textwrap.dedent(program)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    assert process.stderr.readline().startswith("epikernel: simulating   0% |")
    (engine,) = (
        int(child)
        for listed in Path(f"/proc/{process.pid}/task").glob("*/children")
        for child in listed.read_text().split()
    )
    return process, engine


def is_running(pid):
    try:
        return (
            Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
        )
    except (FileNotFoundError, ProcessLookupError):
        return False


@on_linux
@pytest.mark.parametrize("send", [os.kill, getattr(os, "killpg", None)])
def test_ctrl_c_stops_the_engine_and_the_next_call_works(send):
    process, engine = start(f"""
        try:
            {ENDLESS}
        except KeyboardInterrupt:
            print(len(epikernel.simulate(count=3)))
    """)
    send(process.pid, signal.SIGINT)
    assert process.communicate(timeout=PATIENCE)[0] == "3\n"
    assert not is_running(engine)
    assert os.listdir() == ["temporary"]


@on_linux
def test_ctrl_c_stops_the_work_of_other_threads():
    process, engine = start(f"""
        from concurrent.futures import ThreadPoolExecutor
        with ThreadPoolExecutor() as pool:
            pool.submit(lambda: {ENDLESS}).result()
    """)
    os.killpg(process.pid, signal.SIGINT)  # as a terminal and Jupyter do
    assert "KeyboardInterrupt" in process.communicate(timeout=PATIENCE)[1]
    assert not is_running(engine)


@on_linux
def test_the_engine_ends_when_python_is_killed():
    process, engine = start(ENDLESS)
    process.kill()
    process.communicate()
    deadline = time.monotonic() + PATIENCE
    while is_running(engine) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not is_running(engine)
    assert os.listdir() == ["temporary"]


@on_linux
def test_a_killed_engine_is_an_error():
    process, engine = start(ENDLESS)
    os.kill(engine, signal.SIGKILL)
    said = process.communicate(timeout=PATIENCE)[1]
    assert "RuntimeError: the engine was killed by signal 9" in said


def test_a_failure_is_not_called_bad_input(monkeypatch):
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "")
    with pytest.raises(RuntimeError, match="CUDA|GPU"):
        epikernel.simulate(backend="cuda")


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in is a shell script")
@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("printf 'progress 99\\n{'; echo 'panic: oops' >&2; exit 2", "^panic: oops$"),
        ("echo 'epikernel: try --backend cpu' >&2; exit 1", '^try backend="cpu"$'),
    ],
)
def test_a_crash_is_not_called_bad_input(script, message, monkeypatch):
    Path("engine").write_text(f"#!/bin/sh\n{script}\n")
    Path("engine").chmod(0o755)
    monkeypatch.setattr("epikernel._engine.program", lambda: "./engine")
    with pytest.raises(RuntimeError, match=message):
        epikernel.simulate()


@pytest.mark.filterwarnings("ignore::epikernel.EpikernelWarning")
def test_each_fit_reports_its_progress_unless_quiet(monkeypatch):
    class Enough(Exception):
        pass

    def stop_at_progress(progress, label, done, total):
        if done:
            raise Enough(label, total, progress.quiet)

    runs = epikernel.simulate(count=3000, major_only=True)
    monkeypatch.setattr(_progress.Progress, "show", stop_at_progress)
    for quiet in (False, True):
        with pytest.raises(Enough) as stopped:
            epikernel.fit(runs, each=True, quiet=quiet, threads=1)
        assert stopped.value.args == ("fitting", 3000, quiet)


def show(capsys, monkeypatch, moments, quiet=False):
    clock = iter([0, *moments])
    monkeypatch.setattr(_progress.time, "monotonic", lambda: next(clock))
    with _progress.Progress(quiet) as progress:
        for done, _ in enumerate(moments):
            progress.show("fitting", done, 4)
    return capsys.readouterr().err


def test_progress_is_logged_ever_more_rarely(capsys, monkeypatch):
    assert show(capsys, monkeypatch, [1, 2, 3, 4]).splitlines() == [
        "epikernel: fitting  25% |#####               | 2 s",
        "epikernel: fitting  75% |###############     | 4 s",
    ]
    assert show(capsys, monkeypatch, [5], quiet=True) == ""


def test_progress_in_a_notebook_is_redrawn_and_then_cleared(capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "ipykernel", object())
    assert show(capsys, monkeypatch, [0.1]) == ""
    _, first, second, blank, end = show(capsys, monkeypatch, [0.1, 1, 2]).split("\r")
    assert ("25%" in first, "50%" in second) == (True, True)
    assert (blank, end) == (" " * len(second), "")


def sizes(seed):
    runs = epikernel.simulate(r0=[2, 3], count=5, seed=seed)
    return epikernel.read(runs).infections.sum(axis=1)


def test_threads_get_their_own_results():
    with ThreadPoolExecutor(8) as pool:
        together = list(pool.map(sizes, range(24)))
    np.testing.assert_array_equal(together, [sizes(seed) for seed in range(24)])


@pytest.mark.skipif(not hasattr(os, "fork"), reason="no fork")
def test_forks_work_while_other_threads_call():
    program = """
        import multiprocessing, threading, epikernel
        def run(seed):
            return epikernel.simulate(r0=[2, 3], count=5, seed=seed)
        def churn():
            while not done.is_set():
                run(0)
        done = threading.Event()
        threads = [threading.Thread(target=churn) for _ in range(3)]
        for thread in threads:
            thread.start()
        with multiprocessing.get_context("fork").Pool(4, maxtasksperchild=1) as pool:
            forked = pool.map(run, range(24), chunksize=1)
            done.set()
            for thread in threads:  # while idle workers hold whatever they inherited
                thread.join()
        print(sum((f.infections == run(i).infections).all() for i, f in enumerate(forked)))
    """
    words = [sys.executable, "-W", "ignore", "-c", textwrap.dedent(program)]
    done = subprocess.run(
        words, capture_output=True, text=True, timeout=PATIENCE, check=False
    )
    assert (done.stdout, done.stderr) == ("24\n", "")


def test_a_call_imports_nothing_that_a_fork_could_interrupt():
    program = """
        import sys, epikernel
        before = set(sys.modules)
        runs = epikernel.simulate(r0=[2, 3], count=15_000, bands=True)
        fit = epikernel.fit(epikernel.observe(runs[:40]), kernels="A", transmission="changing")
        for result in (runs, runs.outcomes, fit, fit.rt, epikernel.solve()):
            result.to_table()
        fit._repr_html_(), runs._repr_html_()
        print(set(sys.modules) - before)
    """
    words = [sys.executable, "-W", "ignore", "-c", textwrap.dedent(program)]
    assert subprocess.check_output(words, text=True) == "set()\n"


def test_the_module_runs_the_command():
    words = [sys.executable, "-m", "epikernel", "simulate", "--count", "0"]
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    assert (done.returncode, "--count" in done.stderr) == (2, True)
