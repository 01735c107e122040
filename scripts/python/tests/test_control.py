"""reduce and simulate beside dense computations, and the manual's example."""

import re

import numpy as np
import pytest
import scipy.linalg as la
from conftest import CHECKOUT, assert_close, dense
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline

import gomess


def response(A, B, C, E, w):
    return C @ la.solve(1j * w * E - A, B)


def test_reduce(flow):
    A, E, B, C = dense(flow)
    F, G = la.solve(E, A), la.solve(E, B)
    gramians = la.solve_continuous_lyapunov(F, -G @ G.T) @ la.solve_continuous_lyapunov(F.T, -C.T @ C)
    D = np.ones((3, 2))
    m = gomess.reduce(**flow, D=D, order=6)
    assert (m.A.shape, m.B.shape, m.C.shape, m.controller) == ((6, 6), (6, 2), (3, 6), None)
    assert_close(m.D, D)
    assert_close(m.hsv[:6], np.sqrt(np.sort(la.eigvals(gramians).real)[::-1][:6]))
    error = max(
        la.norm(response(A, B, C, E, w) - response(m.A, m.B, m.C, np.eye(6), w), 2) for w in np.logspace(-2, 3, 30)
    )
    assert m.hsv[6] / 2 < error < m.bound
    assert len(gomess.reduce(**flow, tol=1.001 * m.bound).A) == 6
    with pytest.raises(ValueError, match="one of order and tol"):
        gomess.reduce(**flow)


def test_a_reduced_controller_stabilizes(flow):
    A, E, B, C = dense(flow)
    A = A + 2 * E
    m = gomess.reduce(A, B, C, E=E, order=8, method="lqg")
    k = m.controller
    loop = np.block([[la.solve(E, A + B @ k.D @ C), la.solve(E, B @ k.C)], [k.B @ C, k.A]])
    assert la.eigvals(loop).real.max() < 0 < la.eigvals(A, E).real.max()
    run = gomess.simulate(A, B, C, m, np.ones(30), E=E, times=[0, 0.5, 1])
    assert_close(run.x, la.expm(loop)[:30, :30].sum(axis=1), 1e-5)


def test_simulate_with_a_filter(flow):
    A, E, B, C = dense(flow)
    r, kalman = gomess.care(**flow), gomess.care(**flow, type="N")
    run = gomess.simulate(**flow, result=r, filter=kalman, x0=1, times=[0, 0.5], rel_tol=1e-8)
    control, gain = B @ r.K, kalman.K.T @ C
    loop = la.solve(la.block_diag(E, E), np.block([[A, -control], [gain, A - control - gain]]))
    assert_close(run.x, la.expm(loop / 2)[:30, :30].sum(axis=1), 1e-7)


def test_simulate_a_set_point_in_discrete_time():
    model = {"A": 0.5, "B": 1, "C": 1, "Ts": 1, "reference": 2}
    r = gomess.dre(**model, times=range(6))
    x = np.ones(1)
    for K, feedforward in zip(r.K[:-1], r.feedforward[:-1], strict=True):
        x = 0.5 * x - K @ x + feedforward
    assert_close(gomess.simulate(**model, result=r, x0=1).x, x)


def test_simulate_several_periods():
    """A constant model has the algebraic feedback in each period, and so decays at the rate √2."""
    r = gomess.dre(-1, 1, 1, np.linspace(0, 1, 11), bdf={"periodic": True})
    assert_close(gomess.simulate(-1, 1, 1, r, 1, periods=3).x, [np.exp(-3 * np.sqrt(2))], 1e-4)


def test_simulate_an_algebraic_feedback(flow):
    A, E, B, C = dense(flow)
    r, x0, times = gomess.care(**flow, R=0.1), np.ones(30), np.linspace(0, 0.5, 6)
    run = gomess.simulate(**flow, R=0.1, result=r, x0=x0, times=times)
    states = np.array([la.expm(t * la.solve(E, A - B @ r.K)) @ x0 for t in times])
    assert_close(run.t, times)
    assert_close(run.y, states @ C.T, 1e-5)
    assert_close(run.u, -states @ r.K.T, 1e-5)
    assert_close(run.x, states[-1], 1e-5)
    free = gomess.simulate(**flow, R=0.1, result=r, x0=1, times=times, open_loop=True)
    assert_close(free.x, la.expm(0.5 * la.solve(E, A)) @ x0, 1e-5)


def test_simulate_a_model_that_varies(flow):
    A, E, B, C = dense(flow)
    model = flow | {"B": lambda t: (1 + t) * B / 5}
    r = gomess.dre(**model, times=np.linspace(0, 0.2, 41), bdf={"save_solution": True})
    run = gomess.simulate(**model, result=r, x0=np.ones(30))
    assert run.cost == pytest.approx(run.predicted_cost, rel=1e-4)
    inputs = CubicSpline(run.t, run.u)
    x = solve_ivp(
        lambda t, x: la.solve(E, A @ x + model["B"](t) @ inputs(t)), (0, 0.2), np.ones(30), rtol=1e-9, atol=1e-9
    ).y[:, -1]
    assert_close(run.y[-1], C @ x, 1e-4)


def test_simulate_refuses_a_misfit(flow):
    r = gomess.care(**flow)
    with pytest.raises(ValueError, match="x0"):
        gomess.simulate(**flow, result=r, x0=np.ones(7))
    with pytest.raises(TypeError, match="needs a result"):
        gomess.simulate(**flow, result=r.K, x0=1)


def test_the_example_of_the_manual():
    pytest.importorskip("skfem")
    page = (CHECKOUT / "docs" / "python.md").read_text(encoding="utf-8")
    names = {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)  # noqa: S102
    closed, free = names["closed"], names["free"]
    assert closed.cost == pytest.approx(closed.predicted_cost, rel=1e-4)
    assert f"# {closed.cost:.3f} {free.cost:.3f}\n" in page
