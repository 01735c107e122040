"""dre with functions of t, beside exact feedbacks and SciPy's integrator."""

import itertools

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from conftest import CHECKOUT, assert_close, dense
from scipy.integrate import solve_ivp

import gomess


def varying_model(name, side=20):
    """The models of scripts/peer/varying_model.m, but with no derivative of E."""
    h = 1 / (side + 1)
    y, x = h * (np.indices((side, side)).reshape(2, -1) + 1)
    one, step = sp.eye(side), sp.diags([-1.0, 1.0], [-1, 0], shape=(side + 1, side)) / h
    grad = sp.vstack([sp.kron(one, step), sp.kron(step, one)]).tocsr()
    laplace = -grad.T @ grad

    def spot(cx, cy):
        return np.exp(-((x - cx) ** 2 + (y - cy) ** 2) / 0.01)

    def sensor(cx, cy):
        return spot(cx, cy) / spot(cx, cy).sum()

    def phase(t):
        return np.tanh((x - 0.2 - 0.6 * t - 0.05 * np.sin(6 * y)) / 0.04)

    C = np.array([sensor(0.5, 0.5), sensor(0.8, 0.25), sensor(0.3, 0.8)])
    model = {"B": 10 * np.column_stack([spot(0.25, 0.3), spot(0.7, 0.75)]), "C": C, "R": 0.01}
    if name == "laser":
        model["A"] = 0.02 * laplace
        model["B"] = lambda t: (
            10 * np.column_stack([spot(0.15 + 0.7 * t, 0.5 + 0.3 * np.sin(5 * t)), spot(0.5, 0.85 - 0.7 * t)])
        )
        model["C"] = lambda t: np.vstack([sensor(0.1 + 0.7 * t, 0.5 + 0.3 * np.sin(5 * t)), C[1:]])
    elif name == "front":
        model["A"] = lambda t: -grad.T @ sp.diags(abs(grad) * (h / 2) @ (0.03 + 0.02 * phase(t))) @ grad
        model["E"] = lambda t: sp.diags(1.5 + 0.5 * phase(t))
    else:
        model["A"] = lambda t: 0.02 * laplace + sp.diags(3 - 9 * np.tanh((x + 0.3 * y - 0.3 - 0.7 * t) / 0.08) ** 2)
    return model


@pytest.mark.parametrize("name", ["laser", "front", "reaction"])
def test_varying_models_meet_the_tolerance(name):
    """The exact feedbacks are from a dense Runge-Kutta method, and good to about 1e-8."""
    exact = scipy.io.loadmat(CHECKOUT / "testdata" / "varying" / f"exact_{name}.mat", simplify_cells=True)
    want = np.stack(exact["Ks"]) if exact["Ks"].dtype == object else np.moveaxis(exact["Ks"], 2, 0)
    r = gomess.dre(**varying_model(name), times=exact["t"], rel_tol=1e-5)
    assert np.array_equal(r.t, exact["t"])
    error = np.linalg.norm(r.K - want, axis=(1, 2)).max() / np.linalg.norm(want, axis=(1, 2)).max()
    assert error < 1e-5


def dense_feedbacks(A, E, B, C, stops):
    """Integrate P = EᵀXE backward from zero, just inside of each pair of stops."""
    n = len(A(0))

    def slope(t, p):
        P, F, G = p.reshape(n, n), np.linalg.solve(E(t), A(t)), np.linalg.solve(E(t), B(t))
        return -(C(t).T @ C(t) + F.T @ P + P @ F - P @ G @ G.T @ P).ravel()

    Ps = [np.zeros(n * n)]
    for end, start in itertools.pairwise(stops[::-1]):
        Ps.insert(0, solve_ivp(slope, (end - 1e-13, start + 1e-13), Ps[0], "DOP853", rtol=1e-10, atol=1e-12).y[:, -1])
    return np.array([np.linalg.solve(E(t), B(t)).T @ P.reshape(n, n) for t, P in zip(stops, Ps, strict=True)])


@pytest.fixture
def switching(flow):
    A, E, _, C = dense(flow)
    x = np.arange(5) / 5
    return {
        "A": lambda t: A[:5, :5] * (1 + (t > 0.37)) / 8,
        "E": lambda t: E[:5, :5] + t**2 * np.diag(x) + (t > 0.8) * np.eye(5),
        "B": lambda t: 3 * np.exp(-((x[:, None] - t) ** 2) / 0.1),
        "C": lambda t: C[:, :5] * (1 + (t < 0.6)),
    }


def test_jumps_are_located(switching):
    want = dense_feedbacks(**switching, stops=[0, 0.37, 0.5, 0.6, 0.8, 1])[[0, 2, 5]]
    r = gomess.dre(**switching, times=[0, 0.5, 1])
    assert_close(r.K, want, 1e-6)
    assert not r.feedforward.any()


def test_a_fixed_grid_takes_only_the_times_of_its_steps(flow):
    seen = []

    def B(t):
        seen.append(t)
        return (1 + t) * flow["B"]

    grid = np.linspace(0, 1, 11)
    r = gomess.dre(**flow | {"B": B}, times=grid, rel_tol=0, opts={"bdf": {"save_solution": True}})
    assert sorted(seen) == list(grid)
    terms = gomess.dre(**flow | {"B": [{"coef": "1 + t", "matrix": flow["B"]}]}, times=grid, rel_tol=0)
    assert_close(r.K, terms.K)
    assert_close(r.K[3], B(grid[3]).T @ r.Z[3] @ r.D[3] @ r.Z[3].T @ flow["E"])


def test_a_large_sum_and_an_array_that_is_filled_anew():
    """A is large enough to go as sketches. B is the same array each time, as an assembler's may be."""
    n = 1000
    S = sp.diags([1.0, -3.0, 1.0], [-1, 0, 1], shape=(n, n)) + sp.diags([0.1, 0.2], [-30, 30], shape=(n, n))
    b, buffer = np.cos(np.arange(n)), np.empty(n)
    grid = {"C": np.ones(n) / n, "times": np.linspace(0, 1, 41), "rel_tol": 0}
    r = gomess.dre(lambda t: (2 + np.sin(t)) * S - sp.eye(n), lambda t: np.multiply(b, 1 + t, out=buffer), **grid)
    A = [{"coef": "2 + sin(t)", "matrix": S}, {"coef": -1, "matrix": sp.eye(n)}]
    assert_close(r.K, gomess.dre(A, [{"coef": "1 + t", "matrix": b[:, None]}], **grid).K)


def test_a_function_that_raises(switching):
    def C(t):
        if 0.2 < t < 0.3:
            raise ZeroDivisionError("the user's own")
        return switching["C"](t)

    with pytest.raises(ZeroDivisionError, match="the user's own"):
        gomess.dre(**switching | {"C": C}, times=[0, 1])


@pytest.mark.parametrize(
    ("value", "error", "message"),
    [
        (np.full(5, np.nan), ValueError, r"B\(0\.2\d*\) has an entry that is NaN"),
        (np.ones(4), ValueError, r"B\(0\.2\d*\) has size 4×1"),
        (np.ones(5) * 1j, ValueError, r"B\(0\.2\d*\) has a complex entry"),
        (np.ones((5, 2, 2)), ValueError, r"B\(0\.2\d*\) must be a matrix"),
        (None, TypeError, r"B\(0\.2\d*\) must be a NumPy"),
    ],
)
def test_a_bad_value_names_its_time(switching, value, error, message):
    with pytest.raises(error, match=message):
        gomess.dre(**switching | {"B": lambda t: value if 0.2 < t < 0.3 else np.ones(5)}, times=[0, 1])


@pytest.mark.parametrize("times", [[0], [0, 1, 1], [0, np.nan], []])
def test_bad_times(switching, times):
    with pytest.raises(ValueError, match="time_steps"):
        gomess.dre(**switching, times=times)


def test_a_function_too_rough_for_the_tolerance_is_not_converged():
    with pytest.raises(gomess.NotConverged, match="R is too rough") as caught:
        gomess.dre(-1, 1, 1, [0, 1], R=lambda t: 1 + 1e-12 * np.sin(1e9 * t) + 1e-7 * t, rel_tol=1e-6)
    assert caught.value.result.K.shape == (2, 1, 1)


def test_a_reference_that_varies():
    """For x' = u and y = x, K = tanh(1 − t). The feedforward g obeys g' = K g − r."""
    times = np.linspace(0, 1, 5)
    r = gomess.dre(0, 1, 1, times, reference=np.cos)
    g = solve_ivp(lambda t, g: np.tanh(1 - t) * g - np.cos(t), (1, 0), [0], t_eval=times[::-1], rtol=1e-10, atol=1e-12)
    assert_close(r.K.ravel(), np.tanh(1 - times), 1e-6)
    assert_close(r.feedforward, g.y.T[::-1], 1e-5)


def test_discrete_time(flow):
    A, _, B, C = dense(flow)
    r = gomess.dre(lambda k: A / (40 + k), B, C, range(4), Ts=1, Qf=np.eye(3))
    X = C.T @ C
    for k in (2, 1, 0):
        F = A / (40 + k)
        K = np.linalg.solve(np.eye(2) + B.T @ X @ B, B.T @ X @ F)
        X = C.T @ C + F.T @ X @ (F - B @ K)
        assert_close(r.K[k], K)
