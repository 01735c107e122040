"""What the functions return. Time is the first axis of every array that has it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Variables = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Solution:
    """The solution X = Z D Zᵀ of an algebraic equation.

    The best input is −K x + feedforward, and for type "N" K is the transposed gain of the filter.
    What was not computed, such as K by lyap, is empty. residual is relative, and stats is that of a result file.
    """

    K: Array
    feedforward: Array = field(repr=False)
    Z: Array = field(repr=False)
    D: Array = field(repr=False)
    residual: float
    stats: Variables = field(repr=False)
    _file: Variables = field(repr=False)


@dataclass(frozen=True, eq=False)
class Trajectory:
    """The feedback K[i] at each time t[i].

    With a reference or a forcing the best input is −K[i] x + feedforward[i]; else that is zero.
    With the option bdf.save_solution X is Z[i] D[i] Z[i]ᵀ; else these lists are empty.
    """

    t: Array
    K: Array = field(repr=False)
    feedforward: Array = field(repr=False)
    Z: list[Array] = field(repr=False)
    D: list[Array] = field(repr=False)
    stats: Variables = field(repr=False)
    _file: Variables = field(repr=False)


@dataclass(frozen=True, eq=False)
class StateSpace:
    """A small model with E = I. dt is its sampling time, and 0 if time is continuous."""

    A: Array = field(repr=False)
    B: Array = field(repr=False)
    C: Array = field(repr=False)
    D: Array = field(repr=False)
    dt: float

    def to_pymor(self) -> Any:
        """Return the model as pyMOR's LTIModel."""
        from pymor.models.iosys import LTIModel

        D = self.D if self.D.any() else None
        return LTIModel.from_matrices(self.A, self.B, self.C, D, sampling_time=self.dt)

    def to_control(self) -> Any:
        """Return the model as python-control's StateSpace."""
        import control

        return control.ss(self.A, self.B, self.C, self.D, self.dt)


@dataclass(frozen=True, eq=False)
class Reduced(StateSpace):
    """A reduced model, with the Hankel singular values and the bound on its H∞ error.

    The method "lqg" adds a controller from y to u, sign included.
    """

    hsv: Array = field(repr=False)
    bound: float
    controller: StateSpace | None
    stats: Variables = field(repr=False)
    _file: Variables = field(repr=False)


@dataclass(frozen=True, eq=False)
class Run:
    """The input u[i] and output y[i] at each time t[i], the final state x, and the cost.

    predicted_cost is what X gives for that, or NaN if the result has no X.
    """

    t: Array = field(repr=False)
    u: Array = field(repr=False)
    y: Array = field(repr=False)
    x: Array = field(repr=False)
    cost: float
    predicted_cost: float


def squeezed(stats: Variables) -> Variables:
    """Return stats with numbers for its scalars, and one axis for its rows."""
    plain = {}
    for name, value in stats.items():
        if isinstance(value, np.ndarray):
            plain[name] = value.item() if value.size == 1 else value.squeeze()
        else:
            plain[name] = value
    return plain | {"converged": bool(plain["converged"])}


def solution(file: Variables) -> Solution:
    out = file["out"]
    nothing = np.empty((0, 0))
    Z = out.get("Z", nothing)
    D = out.get("D", np.linalg.inv(out["Y"]) if "Y" in out else np.eye(Z.shape[1]))
    K = out.get("K", out.get("Knew", nothing).T)
    feedforward = out.get("feedforward", np.zeros(len(K))).ravel()
    return Solution(K, feedforward, Z, D, float(out["res"].flat[-1]), squeezed(file["stats"]), file)


def trajectory(file: Variables) -> Trajectory:
    out = file["out"]
    K = np.array(out["Ks"])
    out["Ks"] = list(K)  # so that the feedbacks are held once
    feedforward = out["feedforward"].T if "feedforward" in out else np.zeros(K.shape[:2])
    t = file["stats"]["t"].ravel()
    return Trajectory(t, K, feedforward, out.get("Ls", []), out.get("Ds", []), squeezed(file["stats"]), file)


def reduced(file: Variables) -> Reduced:
    dt = float(np.max(file.get("Ts", 0)))
    controller = None
    if parts := file.get("controller"):
        controller = StateSpace(parts["A"], parts["B"], parts["C"], parts["D"], dt)
    hsv, bound = file["hsv"].ravel(), file["bound"].item()
    return Reduced(
        file["A"], file["B"], file["C"], file["D"], dt, hsv, bound, controller, squeezed(file["stats"]), file
    )


def run(file: Variables) -> Run:
    cost, predicted = file["cost"].item(), file["predicted_cost"].item()
    return Run(file["t"].ravel(), file["u"].T, file["y"].T, file["x"].ravel(), cost, predicted)
