"""Large sparse Riccati and Lyapunov equations, algebraic and differential.

The functions here hand their arrays to the program gomess, which the package carries, and
return what it computes. They share these arguments:

A, B, C     The system E x' = A x + B u, y = C x, as NumPy or SciPy sparse arrays. In their place A
            may be a whole model: pyMOR's LTIModel, python-control's StateSpace, or a reduced one.
**fields    Any other field of a model, such as E, Q, R, N, D, Qf or type. See docs/models.md.
opts        The options, as nested dicts: {"radi": {"res_tol": 1e-8}}. See docs/options.md.
progress    Whether to show progress; by default in a terminal or a notebook.

Bad input raises ValueError, and a missed tolerance NotConverged.
"""

from ._commands import care, dare, dre, lyap, reduce, simulate
from ._program import NotConverged, SolverWarning
from ._results import Reduced, Run, Solution, StateSpace, Trajectory

__all__ = [
    "NotConverged",
    "Reduced",
    "Run",
    "Solution",
    "SolverWarning",
    "StateSpace",
    "Trajectory",
    "care",
    "dare",
    "dre",
    "lyap",
    "reduce",
    "simulate",
]
