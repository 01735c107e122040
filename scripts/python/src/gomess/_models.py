"""The arguments of a call as the structs eqn and opts of a job."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator

from ._files import is_cell, is_struct, matrix

Options = Mapping[str, Any]
Fields = dict[str, Any]

# These keywords belong to opts, not to the model.
OPTION_NAMES = ("bdf", "nm", "adi", "radi", "shifts", "norm", "LDL_T", "linear_solver")


def gather(A: Any, B: Any, C: Any, opts: Options | None, keywords: Fields) -> tuple[Fields, Fields]:
    """Return the fields of the model, and the options. What is given by name overrides a whole model's own."""
    given = {name: value for name, value in {"B": B, "C": C, **keywords}.items() if value is not None}
    if opts is not None and not is_struct(opts):
        raise TypeError(f"opts must be a dict, not {type(opts).__name__}")
    options = merged(opts or {}, {name: given.pop(name) for name in OPTION_NAMES if name in given})
    whole = whole_model(A, given.pop("mu", None))
    return {name: field(value, name) for name, value in (whole | given).items() if value is not None}, options


def merged(options: Options, overrides: Options) -> Fields:
    result = dict(options)
    for name, value in overrides.items():
        if is_struct(value) and is_struct(result.get(name)):
            result[name] = merged(result[name], value)
        elif value is not None:
            result[name] = value
    return result


def whole_model(A: Any, mu: Any) -> Fields:
    """Return the fields that the first argument has. Neither pyMOR nor python-control is imported for that."""
    if hasattr(A, "to_abcde_matrices"):
        fields = dict(zip("ABCDE", A.to_abcde_matrices(mu=A.parameters.parse(mu)), strict=True))
        fields["Ts"] = A.sampling_time
    elif mu is not None:
        raise TypeError("mu is for a model of pyMOR")
    elif hasattr(A, "dt") and hasattr(A, "D"):  # not "A", which makes a sparse matrix full
        fields = {"A": A.A, "B": A.B, "C": A.C, "D": A.D if np.any(A.D) else None, "Ts": A.dt}
    else:
        fields = {"A": A}
    return fields


def field(value: Any, name: str) -> Any:
    """Return a matrix in doubles. Functions of t, terms, samples and settings stay as they are."""
    if name in ("type", "oper") or is_function(value) or is_struct(value) or is_cell(value):
        return value
    return matrix(value, name, column=name != "C")


def is_function(value: Any) -> bool:
    return callable(value) and not isinstance(value, LinearOperator)


def sampling_time(fields: Fields) -> float:
    return float(np.max(fields.get("Ts", 0)))


def equation(fields: Fields, kind: str) -> Fields:
    """Return the struct eqn, with the flags that M-M.E.S.S. wants beside its matrices."""
    # In a structure without an operator set, D is the damping.
    feedthrough = "D" in fields and ("A" in fields or "oper" in fields)
    flags = {"haveE": "E" in fields, "haveD": feedthrough, "haveUV": "U" in fields or "V" in fields}
    return {"type": kind} | {name: True for name, due in flags.items() if due} | fields
