"""One function for each command of the program. The package's doc tells their common arguments."""

import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Literal, TypeVar

from numpy.typing import ArrayLike

from . import _results
from ._files import load, matrix, save
from ._models import Fields, Options, equation, gather, is_function, merged, sampling_time
from ._program import NotConverged, Program
from ._results import Reduced, Run, Solution, Trajectory
from ._sampling import sampled

Result = TypeVar("Result")

RICCATI_COMMANDS = {"radi": "lrradi", "newton": "lrnm"}
DEFAULT_REL_TOL = 1e-6


def care(
    A: Any = None,
    B: Any = None,
    C: Any = None,
    *,
    method: Literal["radi", "newton"] = "radi",
    opts: Options | None = None,
    progress: bool | None = None,
    **fields: Any,
) -> Solution:
    """Solve AᵀXE + EᵀXA − EᵀXB R⁻¹ BᵀXE + CᵀQC = 0, and return K = R⁻¹BᵀXE with X.

    Without C, an n×n Q weighs the state. type="N" gives the dual equation of a filter.
    """
    fields, options = gather(A, B, C, opts, fields)
    if sampling_time(fields):
        raise ValueError("the model is in discrete time: use dare")
    return riccati(method, fields, options, progress)


def dare(
    A: Any = None,
    B: Any = None,
    C: Any = None,
    *,
    method: Literal["radi", "newton"] = "radi",
    opts: Options | None = None,
    progress: bool | None = None,
    **fields: Any,
) -> Solution:
    """Solve AᵀXA − EᵀXE − AᵀXB (R + BᵀXB)⁻¹ BᵀXA + CᵀQC = 0, and return K = (R + BᵀXB)⁻¹BᵀXA with X."""
    fields, options = gather(A, B, C, opts, fields)
    fields.setdefault("Ts", 1)
    if not sampling_time(fields):
        raise ValueError("the model is in continuous time: use care")
    return riccati(method, fields, options, progress)


def riccati(method: str, fields: Fields, options: Fields, progress: bool | None) -> Solution:
    if method not in RICCATI_COMMANDS:
        raise ValueError(f"method is {method!r}, but must be 'radi' or 'newton'")
    return call([RICCATI_COMMANDS[method]], equation(fields, "T"), _results.solution, progress, opts=options)


def lyap(
    A: Any = None,
    B: Any = None,
    C: Any = None,
    *,
    opts: Options | None = None,
    progress: bool | None = None,
    **fields: Any,
) -> Solution:
    """Solve A X Eᵀ + E X Aᵀ + B Bᵀ = 0, or with Ts other than 0 Stein's A X Aᵀ − E X Eᵀ + B Bᵀ = 0.

    With C in place of B, or type="T", it is the dual equation of the observability Gramian.
    """
    fields, options = gather(A, B, C, opts, fields)
    if "A" in fields:
        fields.pop("D", None)  # a feedthrough has no part in a Gramian
    kind = "T" if "C" in fields and "B" not in fields else "N"
    return call(["lradi"], equation(fields, kind), _results.solution, progress, opts=options)


def dre(
    A: Any = None,
    B: Any = None,
    C: Any = None,
    times: ArrayLike | None = None,
    *,
    rel_tol: float | None = None,
    opts: Options | None = None,
    progress: bool | None = None,
    **fields: Any,
) -> Trajectory:
    """Solve −EᵀẊE = CᵀQC + (A+Ė)ᵀXE + EᵀX(A+Ė) − EᵀXB R⁻¹ BᵀXE backward, and return K at the given times.

    Any of A, E, dt_E, B, C, D, Q, R, N, reference and forcing may be a function of t. It is called in
    no order of time. Ė is derived unless dt_E is given. The final value is zero, or from Qf or X0.

    rel_tol is the wanted relative error of K, by default 1e-6. With 0, and in discrete time,
    the times are the steps.
    """
    fields, options = gather(A, B, C, opts, fields)
    defaults = {"checkpoint_seconds": 0, "bdf": {"rel_tol": 0 if sampling_time(fields) else DEFAULT_REL_TOL}}
    options = merged(merged(defaults, options), {"bdf": {"time_steps": times, "rel_tol": rel_tol}})
    if "time_steps" not in options["bdf"]:
        raise TypeError("dre needs times")
    return call(["bdf_dre"], equation(fields, "T"), _results.trajectory, progress, options["bdf"], opts=options)


def reduce(
    A: Any = None,
    B: Any = None,
    C: Any = None,
    *,
    order: int | None = None,
    tol: float | None = None,
    method: Literal["bt", "lqg"] = "bt",
    opts: Options | None = None,
    progress: bool | None = None,
    **fields: Any,
) -> Reduced:
    """Reduce a model by balanced truncation, to an order or to the fewest states whose error bound is within tol.

    The method "lqg" balances the two Riccati solutions, takes an unstable model, and adds a controller.
    """
    fields, options = gather(A, B, C, opts, fields)
    if (order is None) == (tol is None):
        raise ValueError("give one of order and tol")
    words = ["reduce", f"--method={method}", f"--order={order}" if tol is None else f"--tol={tol}"]
    return call(words, equation(fields, "T"), _results.reduced, progress, opts=options)


def simulate(
    A: Any = None,
    B: Any = None,
    C: Any = None,
    result: Solution | Trajectory | Reduced | None = None,
    x0: ArrayLike | None = None,
    *,
    times: ArrayLike | None = None,
    filter: Solution | Trajectory | None = None,
    periods: int | None = None,
    rel_tol: float = DEFAULT_REL_TOL,
    open_loop: bool = False,
    progress: bool | None = None,
    **fields: Any,
) -> Run:
    """Run a model from the state x0 under the feedback or the controller of a result.

    The weights give the cost. A result of dre is run over its own times, and any other over the given
    ones or until it has settled. With filter, a result of type "N", the feedback acts on its estimate.
    A result with bdf.periodic runs for some periods, by default one.
    """
    if not isinstance(result, Solution | Trajectory | Reduced) or x0 is None:
        raise TypeError("simulate needs a result of care, dare, dre or reduce, and x0")
    fields, options = gather(A, B, C, None, fields)
    if options:
        raise TypeError(f"simulate takes no options, such as {next(iter(options))}")
    words = ["simulate", "--x0=job.mat:x0", f"--rel-tol={rel_tol}", f"--open-loop={bool(open_loop)}"]
    files = {"feedback.mat": result._file}
    if filter is not None:
        words.append("--filter=filter.mat")
        files["filter.mat"] = filter._file
    if periods is not None:
        words.append(f"--periods={periods}")
    if times is not None:
        times = matrix(times, "times")
        words.append("--times=job.mat:times")
    span = result.t if isinstance(result, Trajectory) else times
    bdf = None if span is None else {"time_steps": span, "rel_tol": 0 if sampling_time(fields) else rel_tol}
    x0 = matrix(x0, "x0")
    return call(words, equation(fields, "T"), _results.run, progress, bdf, files, x0=x0, times=times)


def call(
    words: Sequence[str],
    eqn: Fields,
    read: Callable[[Fields], Result],
    progress: bool | None,
    bdf: Fields | None = None,
    files: dict[str, Fields] | None = None,
    **variables: Any,
) -> Result:
    """Run a command on a job that has eqn and variables. Functions of t are sampled for the options bdf.

    The first of files is the command's second argument.
    """
    with tempfile.TemporaryDirectory(prefix="gomess-") as name:
        folder = Path(name)
        program = Program(folder, progress)
        if bdf is not None:
            eqn = sampled(program, eqn, bdf)
        for field, value in eqn.items():
            if is_function(value):
                raise TypeError(f"{field} must be a matrix: a function of t needs dre, or simulate with times")
        files = files or {}
        for file, content in files.items():
            save(folder / file, **content)
        save(folder / "job.mat", eqn=eqn, **{key: value for key, value in variables.items() if key != "opts" or value})
        program.run(*words, "job.mat", *list(files)[:1], "-o", "result.mat")
        output = folder / "result.mat"
        if program.misses:
            raise NotConverged("; ".join(program.misses), read(load(output)) if output.exists() else None)
        return read(load(output))
