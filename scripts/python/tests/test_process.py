"""What surrounds a solve: warnings, progress, Ctrl-C, the program and its files."""

import os
import signal
import subprocess
import sys

import numpy as np
import pytest
from conftest import CHECKOUT, assert_close

import gomess
from gomess import _files

LONG_RUN = """
import sys, types
import numpy as np, scipy.sparse as sp
import gomess
if "notebook" in sys.argv:
    sys.modules["ipykernel"] = types.ModuleType("ipykernel")
    sys.stderr = sys.stdout
n = 20000
A = sp.diags([1.0, -2.0, 1.0], [-1, 0, 1], shape=(n, n)) * n
gomess.dre(A, np.ones(n), np.ones(n), "0:1e-6:1", rel_tol=0, bdf={"solver": "nm", "save_steps": 1})
"""


@pytest.mark.skipif(os.name != "posix", reason="needs signals and a pseudo-terminal")
@pytest.mark.parametrize("place", ["terminal", "notebook"])
def test_progress_shows_and_ctrl_c_leaves_nothing(scratch, place):
    """Only Python gets the signal, so it must stop the program itself."""
    screen, device = os.openpty() if place == "terminal" else os.pipe()
    env = os.environ | {"TMPDIR": str(scratch), "TERM": "xterm", "PYTHONPATH": str(CHECKOUT / "scripts/python/src")}
    stderr = device if place == "terminal" else subprocess.DEVNULL
    process = subprocess.Popen(
        [sys.executable, "-c", LONG_RUN, place], stdout=device, stderr=stderr, env=env, start_new_session=True
    )
    os.close(device)
    try:
        shown = b""
        while b"residual" not in shown:
            more = os.read(screen, 4096)
            assert more, shown
            shown += more
        assert (b"\r" in shown) == (place == "terminal")
        assert list(scratch.glob("gomess-*/job.mat"))
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == -signal.SIGINT
        with pytest.raises(ProcessLookupError):
            os.killpg(process.pid, 0)
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
        os.close(screen)


def test_a_script_is_silent_but_for_what_it_asks(flow, capfd):
    gomess.care(**flow)
    assert capfd.readouterr() == ("", "")
    gomess.care(**flow, radi={"info": 1})
    assert capfd.readouterr().err.count("\n") > 3


def test_warnings_point_at_the_call_once(flow):
    with pytest.warns(gomess.SolverWarning, match="stpe.*step") as caught:
        gomess.dre(**flow | {"R": lambda t: 1 + t}, times=[0, 0.01], rel_tol=1e-3, bdf={"stpe": 2})
    assert [warning.filename for warning in caught] == [__file__]


def test_the_program_is_named_by_the_environment(flow, program, monkeypatch):
    monkeypatch.chdir(os.path.dirname(program))
    monkeypatch.setenv("GOMESS_BIN", os.path.join(".", os.path.basename(program)))
    assert gomess.care(**flow).stats["converged"]
    monkeypatch.setenv("GOMESS_BIN", "./absent")
    with pytest.raises(FileNotFoundError, match="absent.*GOMESS_BIN"):
        gomess.care(**flow)


@pytest.fixture
def large_format(program, monkeypatch):
    """Give every result the format of one past 2 GiB."""

    def load(path):
        converted = path.with_name("large.mat")
        subprocess.run([program, "convert", "-q", path, converted, "--format", "v7.3"], check=True)
        return _files.load(converted)

    return lambda: monkeypatch.setattr("gomess._commands.load", load)


def test_the_format_of_large_results(flow, large_format):
    pytest.importorskip("h5py")

    def solve():
        steps = gomess.dre(**flow, times=[0, 0.1, 0.2], rel_tol=1e-3, bdf={"save_solution": True})
        return steps, gomess.care(**flow, method="newton"), gomess.care(**flow)

    want = solve()
    large_format()
    got = solve()
    for ours, theirs in zip(got, want, strict=True):
        assert_close(ours.K, theirs.K, 0)
        assert_close(ours.Z[0], theirs.Z[0], 0)
        assert ours.stats["solver"] == theirs.stats["solver"]
    assert np.shape(got[0].Z[-1]) == np.shape(want[0].Z[-1])


def test_a_large_result_is_kept_if_it_cannot_be_read(flow, large_format, monkeypatch, scratch):
    large_format()
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(ImportError, match="kept as") as caught:
        gomess.care(**flow)
    (kept,) = scratch.glob("gomess-*/*")
    assert str(kept) in str(caught.value)
    kept.unlink()
    kept.parent.rmdir()
