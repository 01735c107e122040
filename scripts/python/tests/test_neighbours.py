"""pyMOR and python-control, which are optional."""

import os
import subprocess
import sys

import numpy as np
import pytest
import scipy.linalg as la
from conftest import CHECKOUT, assert_close, dense, product

import gomess


def test_neither_is_imported_by_the_package():
    script = "import sys, gomess; gomess.care(-1, 1, 1); assert not {'pymor', 'control', 'h5py'} & set(sys.modules)"
    subprocess.run(
        [sys.executable, "-c", script],
        env=os.environ | {"PYTHONPATH": str(CHECKOUT / "scripts/python/src")},
        check=True,
    )


def test_python_control(flow):
    control = pytest.importorskip("control")
    A, _, B, C = dense(flow)
    D = np.ones((3, 2))
    assert_close(gomess.care(control.ss(A, B, C, 0), R=2).K, control.lqr(A, B, C.T @ C, 2 * np.eye(2))[0])
    assert_close(gomess.care(control.ss(A, B, C, D)).K, control.lqr(A, B, C.T @ C, np.eye(2) + D.T @ D, C.T @ D)[0])
    assert_close(product(gomess.lyap(control.ss(A, B, C, D), type="T")), control.lyap(A.T, C.T @ C))

    discrete = control.ss(A / 50, B, C, 0, 0.1)
    assert_close(gomess.dare(discrete).K, control.dlqr(discrete, C.T @ C, np.eye(2))[0])
    with pytest.raises(ValueError, match="use dare"):
        gomess.care(discrete)

    full = control.ss(A, B, C, D)
    m = gomess.reduce(full, order=8)
    assert isinstance(m.to_control(), control.StateSpace)
    assert 0 < la.norm((full - m.to_control())(1j), 2) < m.bound
    assert_close(gomess.care(m).K, gomess.care(m.to_control()).K)


@pytest.fixture
def fom(flow):
    pytest.importorskip("pymor")
    from pymor.models.iosys import LTIModel

    return LTIModel.from_matrices(**flow)


def test_pymor_models(flow, fom):
    assert_close(gomess.care(fom).K, gomess.care(**flow).K)
    m = gomess.reduce(fom, order=8)
    assert_close(m.hsv[:8], fom.hsv()[:8], 1e-8)
    assert 0 < la.norm((fom - m.to_pymor()).transfer_function.eval_tf(1j), 2) < m.bound


def test_pymor_parameters(flow, fom):
    from pymor.parameters.functionals import ProjectionParameterFunctional

    parametric = fom.with_(A=fom.A * ProjectionParameterFunctional("speed"))
    assert_close(gomess.care(parametric, mu=2).K, gomess.care(**flow | {"A": 2 * flow["A"]}).K)


@pytest.mark.parametrize("name", ["BT", "discrete BT", "LQGBT", "BRBT", "PRBT", "FDBT"])
def test_pymor_reductors_run_on_gomess(flow, fom, name, monkeypatch):
    from pymor.reductors import bt

    from gomess.pymor import solvers

    A, E, B, C = dense(flow)
    changes = {
        "discrete BT": {"A": A / 80, "sampling_time": 1},
        "LQGBT": {"E": None},
        "BRBT": {"C": C / 100},
        "PRBT": {"C": B.T, "D": np.eye(2), "E": None},
        "FDBT": {"A": A + 2 * E},
    }
    fom = type(fom).from_matrices(**flow | changes.get(name, {}))
    reductor = getattr(bt, name.removeprefix("discrete ") + "Reductor")
    want = reductor(fom).reduce(4).transfer_function.eval_tf(2j)
    fom = fom.with_(matrix_equation_solvers=solvers())
    assert_close(reductor(fom).reduce(4).transfer_function.eval_tf(2j), want, 1e-7)

    monkeypatch.setenv("GOMESS_BIN", "absent")
    with pytest.raises(FileNotFoundError):
        reductor(fom.with_(name="uncached")).reduce(4)


@pytest.mark.parametrize("trans", [False, True])
def test_pymor_riccati_equation_with_weights(flow, fom, trans):
    from pymor.solvers.matrix_equations.equations import RiccatiEquation

    from gomess.pymor import RiccatiSolver

    A, E, B, C = dense(flow)
    R, S = (np.diag([2.0, 3]), 0.1 * C.T[:, :2]) if trans else (np.diag([2.0, 3, 4]), 0.1 * B.T[[0, 1, 0]])
    Z = RiccatiEquation.from_matrices(A, E, B, C, R, S, trans=trans).solve_lr(RiccatiSolver({"LDL_T": True})).to_numpy()
    if not trans:
        A, E, B, C, S = A.T, E.T, C.T, B.T, S.T
    assert_close(Z @ Z.T, la.solve_continuous_are(A, B, C.T @ C, R, e=E, s=S, balanced=False))
