"""care, dare and lyap beside SciPy's dense solvers, for each kind of array and of mistake."""

import pickle

import numpy as np
import pytest
import scipy.linalg as la
import scipy.sparse as sp
from conftest import assert_close, dense, product
from scipy.sparse.linalg import aslinearoperator

import gomess

Q = np.array([[2, 1, 0], [1, 3, 0], [0, 0, 1.0]])
R = np.array([[0.5, 0.1], [0.1, 2]])


# SciPy's balancing gives wrong solutions with some E.
def dense_care(A, E, B, C):
    return la.solve_continuous_are(A, B, C.T @ C, np.eye(B.shape[1]), e=E, balanced=False)


def dense_dare(A, E, B, C):
    return la.solve_discrete_are(A, B, C.T @ C, np.eye(B.shape[1]), e=E, balanced=False)


def dense_lyap(A, E, B, _):
    F, G = la.solve(E, A), la.solve(E, B)
    return la.solve_continuous_lyapunov(F, -G @ G.T)


@pytest.fixture(
    params=[(gomess.care, dense_care), (gomess.dare, dense_dare), (gomess.lyap, dense_lyap)],
    ids=lambda p: p[0].__name__,
)
def solvers(request):
    return request.param


@pytest.fixture
def integral():
    """A model of small integers that is stable in both kinds of time."""
    n, random = 12, np.random.default_rng(2)
    return {
        "A": sp.diags([2.0, -5.0, 1.0], [-1, 0, 1], shape=(n, n)).toarray(),
        "E": sp.diags([1.0, 12.0], [-1, 0], shape=(n, n)).toarray(),
        "B": random.integers(-3, 4, (n, 2)).astype(float),
        "C": random.integers(-3, 4, (3, n)).astype(float),
    }


def with_duplicates(matrix):
    """Compressed columns, each with its rows in falling order and twice."""
    rows, cols = matrix.shape
    index = np.tile(np.arange(rows)[::-1], 2 * cols)
    return sp.csc_matrix(
        (np.tile(matrix[::-1].T / 2, 2).ravel(), index, 2 * rows * np.arange(cols + 1)), shape=matrix.shape
    )


FORMS = {
    f"{name}_{kind}": getattr(sp, f"{name}_{kind}")
    for name in ("bsr", "coo", "csc", "csr", "dia", "dok", "lil")
    for kind in ("array", "matrix")
}
FORMS |= {
    "duplicates": with_duplicates,
    "fortran": np.asfortranarray,
    "strided": lambda m: np.repeat(m, 2, axis=1)[:, ::2],
    "big-endian": lambda m: m.astype(">f8"),
    "lists": np.ndarray.tolist,
    "int8": lambda m: m.astype(np.int8),
    "int64": lambda m: m.astype(np.int64),
    "float32": lambda m: m.astype(np.float32),
    "sparse int": lambda m: sp.csr_array(m.astype(np.int32)),
    "sparse float32": lambda m: sp.coo_array(m.astype(np.float32)),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_kind_of_array(solvers, integral, form):
    ours, theirs = solvers
    given = {name: FORMS[form](value) for name, value in integral.items()}
    before = pickle.dumps(given)
    assert_close(product(ours(**given)), theirs(*dense(integral)))
    if form == "duplicates":
        assert given["A"].nnz == pickle.loads(before)["A"].nnz


@pytest.mark.parametrize("form", [np.array, sp.coo_array, list])
def test_vectors_are_one_input_and_one_output(solvers, integral, form):
    ours, theirs = solvers
    A, E, B, C = dense(integral)
    assert_close(product(ours(A, form(B[:, 0]), form(C[0]), E=E)), theirs(A, E, B[:, :1], C[:1]))


def test_a_set_point():
    """x' = −x + u settles at the x = r/2 that makes (x − r)² + x² least."""
    r = gomess.care(-1, 1, 1, reference=3)
    assert_close(r.feedforward - 1.5 * r.K[0], [1.5])


def test_scalars():
    assert_close(gomess.care(-1, 1, True).K, [[np.sqrt(2) - 1]])


@pytest.mark.parametrize("method", ["radi", "newton"])
def test_care_with_weights(flow, method):
    A, E, B, C = dense(flow)
    N = 0.1 * C.T[:, :2]
    X = la.solve_continuous_are(A, B, C.T @ Q @ C, R, e=E, s=N, balanced=False)
    r = gomess.care(**flow, Q=Q, R=R, N=N, method=method)
    assert_close(product(r), X)
    assert_close(r.K, la.solve(R, B.T @ X @ E + N.T))
    assert 0 < r.residual < 1e-10
    assert r.stats["converged"] is True


def test_care_of_a_filter_and_of_a_state_weight(flow):
    A, E, B, C = dense(flow)
    X = la.solve_continuous_are(A.T, C.T, B @ R @ B.T, Q, e=E.T, balanced=False)
    assert_close(gomess.care(**flow, Q=Q, R=R, type="N").K, la.solve(Q, C @ X @ E.T))
    assert_close(
        product(gomess.care(A, B, Q=sp.eye(30), R=2)), la.solve_continuous_are(A, B, np.eye(30), 2 * np.eye(2))
    )


def test_care_of_a_structure(flow):
    _, _, B, C = dense(flow)
    K = sp.diags([-1.0, 3.0, -1.0], [-1, 0, 1], shape=(30, 30)).toarray()
    one = np.eye(30)
    A = np.block([[0 * one, one], [-K / 2, -K / 4]])
    B1, C1 = np.vstack([0 * B, B / 2]), np.hstack([C, 0 * C])
    assert_close(gomess.care(M=2 * one, D=K / 2, K=K, B=B, C=C).K, B1.T @ dense_care(A, None, B1, C1), 1e-8)


@pytest.mark.parametrize("method", ["radi", "newton"])
def test_dare_of_an_unstable_model(flow, method):
    A, E, B, C = dense(flow)
    A = A / 55
    A[0, 0] = 1.5
    X = la.solve_discrete_are(A, B, C.T @ Q @ C, R, e=E, balanced=False)
    r = gomess.dare(A, B, C, E=E, Q=Q, R=R, method=method)
    assert_close(product(r), X)
    assert_close(r.K, la.solve(R + B.T @ X @ B, B.T @ X @ A))


def test_lyap_of_outputs_and_in_discrete_time(flow):
    A, E, B, C = dense(flow)
    assert_close(product(gomess.lyap(A, C=C, E=E)), dense_lyap(A.T, E.T, C.T, None))
    assert_close(product(gomess.lyap(A / 50, B, Ts=1)), la.solve_discrete_lyapunov(A / 50, B @ B.T))


@pytest.mark.parametrize(
    ("name", "spoil", "error", "message"),
    [
        ("A", lambda m: m[:, 1:], ValueError, r"\bA\b.*12×11"),
        ("B", lambda m: m[1:], ValueError, r"\bB\b.*11×2"),
        ("B", lambda m: m.T, ValueError, r"\bB\b.*2×12"),
        ("B", lambda m: m[1:, 0], ValueError, r"\bB\b.*11×1"),
        ("E", lambda m: m[1:, 1:], ValueError, r"\bE\b.*11×11"),
        ("B", lambda m: np.stack([m, m]), ValueError, r"\bB\b"),
        ("B", lambda m: [[1, 2], [3]], ValueError, "B is no matrix"),
        ("A", lambda m: m + np.diag([np.nan] * 12), ValueError, r"\bA\b.*NaN"),
        ("E", lambda m: sp.csr_array(m) * np.inf, ValueError, r"\bE\b.*Inf"),
        ("B", lambda m: m * np.nan, ValueError, r"\bB\b.*NaN"),
        ("A", lambda m: m + 1j, ValueError, r"\bA\b.*complex"),
        ("A", lambda m: None, ValueError, r"\bA\b.*missing"),
        ("A", lambda m: "A.mtx", TypeError, "A must be a NumPy"),
        ("A", aslinearoperator, TypeError, "A must be a NumPy"),
        ("A", lambda m: lambda t: m, TypeError, "A must be a matrix"),
    ],
)
def test_bad_input_names_its_cause(solvers, integral, name, spoil, error, message):
    with pytest.raises(error, match=message) as caught:
        solvers[0](**integral | {name: spoil(integral[name])})
    assert "job.mat" not in str(caught.value)


def test_time_of_the_wrong_kind(integral):
    with pytest.raises(ValueError, match="use dare"):
        gomess.care(**integral, Ts=0.1)
    with pytest.raises(ValueError, match="use care"):
        gomess.dare(**integral, Ts=0)


def test_not_converged_carries_the_result(flow):
    with pytest.raises(gomess.NotConverged, match="converge") as caught:
        gomess.care(**flow, opts={"radi": {"maxiter": 2}})
    result = pickle.loads(pickle.dumps(caught.value)).result
    assert result.K.shape == (2, 30)
    assert result.residual > 1e-6
    assert result.stats["converged"] is False


def test_options_are_merged_and_left_alone(flow):
    opts = {
        "radi": {"res_tol": 1e-3, "maxiter": None},
        "shifts": {"method": "precomputed", "p": [-1, -5 + 2j, -5 - 2j, -30]},
    }
    assert 1e-9 < gomess.care(**flow, opts=opts).residual < 1e-3
    assert gomess.care(**flow, opts=opts, radi={"res_tol": 1e-9}).residual < 1e-9
    assert opts["radi"]["res_tol"] == 1e-3


@pytest.mark.parametrize("opts", [{"LDL_T": True}, {"radi": {"get_ZZt": False}}])
def test_each_form_of_the_solution(flow, opts):
    assert_close(product(gomess.care(**flow, opts=opts)), dense_care(*dense(flow)))
