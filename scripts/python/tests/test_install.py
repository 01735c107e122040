"""The two ways to install, each into a new environment outside the checkout."""

import os
import subprocess
import sys
import venv

import pytest
from conftest import CHECKOUT

pytestmark = pytest.mark.skipif(
    not os.environ.get("GOMESS_TEST_INSTALL") or os.name != "posix",
    reason="builds the program and downloads packages; set GOMESS_TEST_INSTALL=1",
)

# With A = 0, B = 1 and C = 1 + t, the feedback obeys X' = X² − (1 + t)².
SOLVE = """
import sys, gomess, scipy.integrate
assert gomess.__file__.startswith(sys.prefix)
K = gomess.dre(0, 1, lambda t: 1 + t, [0, 1]).K[0, 0, 0]
X = scipy.integrate.solve_ivp(lambda t, x: x**2 - (1 + t) ** 2, (1, 0), [0], rtol=1e-10, atol=1e-12).y[0, -1]
assert abs(K - X) < 1e-6 * X, (K, X)
"""


def install_and_solve(folder, requirement, env):
    venv.create(folder / "venv", with_pip=True)
    python = folder / "venv/bin/python"
    pins = CHECKOUT / ".ci/requirements.txt"
    subprocess.run([python, "-m", "pip", "install", "-q", "--no-compile", "-c", pins, requirement], env=env, check=True)
    subprocess.run([python, "-c", SOLVE], cwd=folder, env={"PATH": "", "TMPDIR": str(folder)}, check=True)


def test_from_a_git_url(tmp_path):
    """This takes the latest commit, not the working tree."""
    install_and_solve(tmp_path, f"git+{CHECKOUT.as_uri()}#subdirectory=scripts/python", os.environ)


def test_the_wheel_needs_no_go(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", tmp_path, CHECKOUT / "scripts/python"],
        check=True,
    )
    (wheel,) = tmp_path.glob("gomess-*.whl")
    assert not wheel.name.endswith("-any.whl")
    install_and_solve(tmp_path, wheel, os.environ | {"PATH": ""})
