import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp

CHECKOUT = Path(__file__).resolve().parents[3]


@pytest.fixture(scope="session", autouse=True)
def program(tmp_path_factory):
    """The program of this checkout, unless GOMESS_BIN names one."""
    with pytest.MonkeyPatch.context() as patch:
        if not os.environ.get("GOMESS_BIN"):
            folder = tmp_path_factory.mktemp("bin")
            subprocess.run(["go", "build", "-o", folder, "./cmd/gomess"], cwd=CHECKOUT, check=True)
            patch.setenv("GOMESS_BIN", str(next(folder.iterdir())))
        yield os.environ["GOMESS_BIN"]


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """The temporary folder, in which no call may leave anything, however it ends."""
    folder = tmp_path / "it's a $folder"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    yield folder
    assert not list(folder.glob("gomess-*"))


@pytest.fixture
def flow():
    """Convection and diffusion with 30 states, 2 inputs and 3 outputs. A and E are unsymmetric."""
    n, random = 30, np.random.default_rng(1)
    return {
        "A": sp.diags([13.0, -21.0, 7.0], [-1, 0, 1], shape=(n, n), format="csr"),
        "E": sp.diags([0.2, 1.0, 0.1], [-1, 0, 1], shape=(n, n), format="csr"),
        "B": random.standard_normal((n, 2)),
        "C": random.standard_normal((3, n)),
    }


def dense(model):
    return [sp.csr_matrix(model[name]).toarray() for name in "AEBC"]


def product(solution):
    return solution.Z @ solution.D @ solution.Z.T


def assert_close(got, want, tolerance=1e-9):
    assert np.shape(got) == np.shape(want)
    assert np.linalg.norm(got - want) <= tolerance * np.linalg.norm(want)
