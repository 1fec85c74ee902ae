"""Other programs in processes of their own: missing, dying, out of time and interrupted."""

import contextlib
import os
import signal
import subprocess
import sys
from dataclasses import replace

import psutil
import pytest

from homotopy_fb import (
    Channel,
    MissingDependencyError,
    PHCpack,
    SolveError,
    capacity,
    certify_roots,
    roots,
)
from homotopy_fb._base.programs import ANSWER, REQUEST, ending, run_program
from homotopy_fb._checks.counting import msolve
from homotopy_fb._checks.counting.msolve import MSOLVE_VARIABLE
from homotopy_fb._homotopy.generator import coefficient_system
from homotopy_fb._homotopy.solver.phcpack.process import INTERPRETER_VARIABLE, WORKER, ask

from support import REFERENCES, wait_until

ARMA2 = REFERENCES["arma2-one-zero"].channel


def test_the_time_limit():
    with pytest.raises(SolveError, match="time limit"):
        capacity(ARMA2, solver=PHCpack(ab_initio=True, time_limit=0.3))


def test_the_error_says_how_to_get_phcpack(monkeypatch):
    monkeypatch.setenv(INTERPRETER_VARIABLE, "/no/such/python")
    with pytest.raises(MissingDependencyError, match="apt-get install python3-phcpy"):
        roots(ARMA2, "phcpack")


def program(path, script):
    path.write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)
    return str(path)


def test_a_worker_that_dies_gives_an_error(monkeypatch, tmp_path):
    fake = program(tmp_path / "python", '[ "$1" = -c ] || kill -SEGV $$')
    monkeypatch.setenv(INTERPRETER_VARIABLE, fake)
    with pytest.raises(SolveError, match="PHCpack stopped"):
        roots(ARMA2, "phcpack")


LATER_PHCPY = {
    "trackers": "",
    "dimension": "def set_seed(seed): assert 0 < seed < 2**31",
    "solver": """
def solve(pols, tasks=0, vrblvl=0):
    if vrblvl > 0:
        print("nbr : 0, roco :\\ntotal degree : 64\\nstable mixed volume : 7")
    return []
""",
}


@pytest.mark.parametrize("seed", [0, 2**31 - 1, 2**31])
def test_a_later_phcpy_gives_its_path_count_at_any_seed(monkeypatch, tmp_path, seed):
    """The stand-in has the interface of phcpy 1.1.7, and like Windows no signal.alarm."""
    (tmp_path / "phcpy").mkdir()
    for name, source in LATER_PHCPY.items():
        (tmp_path / "phcpy" / f"{name}.py").write_text(source)
    (tmp_path / "sitecustomize.py").write_text("import signal; del signal.alarm")
    fake = program(tmp_path / "python", f'PYTHONPATH="{tmp_path}" exec "{sys.executable}" "$@"')
    monkeypatch.setenv(INTERPRETER_VARIABLE, fake)
    assert ask(coefficient_system(1, 1), [0.5, 0.2, 1], None, seed=seed, time_limit=600).paths == 7


def test_phcpack_takes_the_last_seed():
    assert len(roots(Channel.from_factors(0.5, 0.2, 1), PHCpack(2**31 - 1, ab_initio=True))) == 4


def test_a_worker_whose_caller_is_gone_stops_and_leaves_nothing(tmp_path):
    script = (
        "from homotopy_fb._homotopy.generator import coefficient_system;"
        "from homotopy_fb._homotopy.solver.phcpack.process import ask;"
        "ask(coefficient_system(3, 3), [3, 4, 5, -3, 7, 2, 10], None, seed=1, time_limit=600)"
    )
    with busy_phcpack(script, env=os.environ | {"TMPDIR": str(tmp_path)}) as (process, workers):
        assert list(tmp_path.iterdir())
        process.kill()
        wait_until(lambda: all(map(ended, workers)) and not list(tmp_path.iterdir()))


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("echo out of memory >&2; kill -SEGV $$", "msolve stopped with status -11 (out of memory)"),
        ('for last; do :; done; echo "[1*a1^2+" > "$last"', "no basis"),
        ("exec sleep 600", "limit of 1 s"),
    ],
)
def test_an_msolve_that_fails_leaves_the_count_unknown(monkeypatch, tmp_path, script, cause):
    monkeypatch.setenv(MSOLVE_VARIABLE, program(tmp_path / "msolve", script))
    no_roots = replace(roots(ARMA2), roots=())
    checked = certify_roots(no_roots, time_limit=1 if "sleep" in script else 600)
    assert [tally.exact for tally in checked.counts] == [None, None]
    assert cause in checked.remark


# A stand-in for an msolve that takes long, behind a wrapper that starts a process of its own.
SLOW_MSOLVE = "sleep 600 & wait"
CALLER = """
import signal, sys
from homotopy_fb._base.programs import ANSWER, REQUEST, run_program
signal.signal(signal.SIGHUP, signal.SIG_DFL)  # Under nohup it would be ignored.
run_program([sys.argv[1], REQUEST, ANSWER], float(sys.argv[2]), "x")
"""


@contextlib.contextmanager
def slow_program(tmp_path, script=SLOW_MSOLVE, time_limit=600):
    """A caller, the processes under it once the program runs, and the folder for its files."""
    folder = tmp_path / "temporary"
    folder.mkdir()
    line = [sys.executable, "-c", CALLER, program(tmp_path / "msolve", script), str(time_limit)]
    caller = psutil.Popen(line, env=os.environ | {"TMPDIR": str(folder)}, start_new_session=True)
    started = []
    try:
        wait_until(lambda: any(x.name() == "sleep" for x in caller.children(recursive=True)))
        started = caller.children(recursive=True)
        assert list(folder.iterdir())
        yield caller, started, folder
    finally:
        for process in caller, *started:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
        caller.wait()


def ended(process):
    return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM, signal.SIGHUP])
@pytest.mark.parametrize("send", [os.kill, os.killpg])
def test_a_program_and_its_folder_do_not_outlive_a_killed_caller(tmp_path, send, number):
    with slow_program(tmp_path) as (caller, started, folder):
        send(caller.pid, number)
        wait_until(lambda: all(map(ended, started)))
        assert not list(folder.iterdir())


def test_the_time_limit_holds_while_the_caller_is_suspended(tmp_path):
    with slow_program(tmp_path, time_limit=3) as (caller, started, folder):
        caller.suspend()
        wait_until(lambda: all(map(ended, started)))
        assert not list(folder.iterdir())


def test_a_job_that_is_cancelled_process_by_process_leaves_nothing(tmp_path):
    with slow_program(tmp_path) as (caller, started, folder):
        caller.children()[0].terminate()
        wait_until(lambda: all(map(ended, started)))
        assert not list(folder.iterdir())


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux signals a parent's death")
def test_a_program_does_not_outlive_a_killed_supervisor(tmp_path):
    with slow_program(tmp_path, "exec sleep 600") as (caller, started, _):
        caller.children()[0].kill()
        wait_until(lambda: all(map(ended, started)))


def test_a_program_gets_its_request_and_gives_its_answer(tmp_path):
    script = program(tmp_path / "copy", 'cp "$1" "$2"; echo out; echo err >&2; exit 3')
    request = "x" * 1_000_000
    assert run_program([script, REQUEST, ANSWER], 600, request) == (3, "out\n", "err\n", request)
    assert "status 127 ([Errno 2]" in ending(run_program([tmp_path / "missing"], 600))


def test_msolve_is_found_on_the_path(monkeypatch, tmp_path):
    monkeypatch.setattr(msolve, "WHEEL", "no-such-wheel")
    monkeypatch.delenv(MSOLVE_VARIABLE, raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(MissingDependencyError, match="pip install"):
        msolve.find_msolve()
    assert program(tmp_path / "msolve", "") == msolve.find_msolve()


@contextlib.contextmanager
def busy_phcpack(script, *arguments, **options):
    """A process that sets PHCpack a long task, and its workers."""
    line = [sys.executable, "-c", script, *arguments]

    def workers():
        return [x for x in process.children(recursive=True) if str(WORKER) in x.cmdline()]

    with psutil.Popen(line, stderr=subprocess.PIPE, text=True, **options) as process:
        try:
            yield process, wait_until(workers)
        finally:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()


def test_ctrl_c_stops_the_worker():
    # A shell starts a background job with SIGINT ignored, and children inherit that.
    script = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "from homotopy_fb._cli import main; main()"
    )
    channel = "--alpha 0.3,0.4,0.5 --beta -0.3,0.7,0.2 --power 10"
    with busy_phcpack(script, "roots", *channel.split(), "--ab-initio") as (process, workers):
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=60)[1].strip().endswith("Error: interrupted")
        assert process.returncode == 130
        assert not psutil.wait_procs(workers, timeout=5)[1]
