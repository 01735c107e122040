"""gomess as the low-rank solvers of pyMOR 2026.1 and later.

fom = fom.with_(matrix_equation_solvers=gomess.pymor.solvers())
rom = BTReductor(fom).reduce(20)
"""

from typing import Any

import numpy as np
from pymor.algorithms.to_matrix import to_matrix
from pymor.operators.constructions import LincombOperator, LowRankOperator
from pymor.solvers.matrix_equations.default import MatrixEquationSolvers
from pymor.solvers.matrix_equations.interface import LyapunovSolverLR, PositiveRiccatiSolverLR, RiccatiSolverLR

from ._commands import care, lyap
from ._models import Fields, Options
from ._results import Solution

__all__ = ["LyapunovSolver", "PositiveRiccatiSolver", "RiccatiSolver", "solvers"]

# pyMOR takes X as Z Zᵀ. A negative part above this share of X is no rounding error.
NEGATIVE_SHARE = 1e-8


def solvers() -> Any:
    """Return the three solvers with their default options, for a model's matrix_equation_solvers."""
    return MatrixEquationSolvers(
        lyapunov_lr=LyapunovSolver(), riccati_lr=RiccatiSolver(), positive_riccati_lr=PositiveRiccatiSolver()
    )


class LyapunovSolver(LyapunovSolverLR):
    """Solves a LyapunovEquation by gomess.lyap, with its opts."""

    def __init__(self, opts: Options | None = None) -> None:
        self.opts = opts

    def _solve(self, equation: Any) -> Any:
        factor = columns(equation.B)
        fields = pencil(equation) | ({"C": factor.T} if equation.trans else {"B": factor})
        return vectors(equation, lyap(**fields, Ts=0 if equation.cont_time else 1, opts=self.opts))


class RiccatiSolver(RiccatiSolverLR):
    """Solves a RiccatiEquation by gomess.care, with its opts."""

    def __init__(self, opts: Options | None = None) -> None:
        self.opts = opts

    def _solve(self, equation: Any) -> Any:
        return riccati(equation, 1, self.opts)


class PositiveRiccatiSolver(PositiveRiccatiSolverLR):
    """Solves a PositiveRiccatiEquation by gomess.care, with its opts."""

    def __init__(self, opts: Options | None = None) -> None:
        self.opts = opts

    def _solve(self, equation: Any) -> Any:
        return riccati(equation, -1, self.opts)


def riccati(equation: Any, sign: int, opts: Options | None) -> Any:
    weight = sign * (1 if equation.R is None else equation.R)
    fields: Fields = {"type": "T", "R": weight} if equation.trans else {"type": "N", "Q": weight}
    if equation.S is not None:
        fields["N"] = columns(equation.S)
    return vectors(
        equation, care(B=columns(equation.B), C=columns(equation.C).T, **pencil(equation), **fields, opts=opts)
    )


def pencil(equation: Any) -> Fields:
    """Return A and E. A term of low rank, such as a stabilizing feedback, stays a product U Vᵀ."""
    A = equation.A
    fields = {}
    if isinstance(A, LincombOperator) and len(A.operators) > 1:
        *others, last = A.operators
        if isinstance(last, LowRankOperator) and not last.inverted:
            fields = {"U": A.coefficients[-1] * columns(last.left) @ last.core, "V": columns(last.right)}
            A = LincombOperator(others, A.coefficients[:-1])
    return fields | {"A": to_matrix(A), "E": None if equation.E is None else to_matrix(equation.E)}


def columns(array: Any) -> Any:
    return array.to_numpy() if len(array) else np.zeros((array.dim, 1))


def vectors(equation: Any, solution: Solution) -> Any:
    Z, D = solution.Z, solution.D
    if not np.array_equal(D, np.eye(len(D))):
        weights, axes = np.linalg.eigh(D)
        Z = Z @ axes * np.sqrt(abs(weights))
        if np.sum(Z[:, weights < 0] ** 2) > NEGATIVE_SHARE * np.sum(Z**2):
            raise ValueError("the solution is indefinite, so it has no factor Z with X = Z Zᵀ")
        Z = Z[:, weights > 0]
    return equation.A.source.from_numpy(Z.reshape(equation.dim, Z.shape[1]))
