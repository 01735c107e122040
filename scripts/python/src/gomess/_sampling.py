"""Evaluating functions of t at the times that the program asks for.

The Go package cmd/gomess/internal/sample describes the exchange.
"""

from collections.abc import Callable
from typing import Any

from ._files import load, matrix, save
from ._models import Fields, is_function, sampling_time
from ._program import Program


def sampled(program: Program, fields: Fields, bdf: Fields) -> Fields:
    """Return fields with each function replaced by the file that holds its terms or samples."""
    functions = {name: value for name, value in fields.items() if is_function(value)}
    if not functions:
        return fields
    about = {name: describe(name, fields) for name in functions}
    save(program.folder / "job.mat", opts={"bdf": bdf}, functions=about)
    while wanted := next_requests(program):
        for request in wanted:
            name = request["field"]
            samples = [evaluate(functions[name], name, t, request) for t in request["t"].ravel().tolist()]
            save(program.folder / request["file"], samples=samples)
    return fields | {name: {"terms": f"{name}.mat"} for name in functions}


def describe(name: str, fields: Fields) -> Fields:
    E = fields.get("E")
    descriptor = "manifold_dim" in fields or (hasattr(E, "diagonal") and E is not None and not E.diagonal().all())
    return {
        "constraint": name == "A" and descriptor,
        "differentiated": name in ("E", "M", "K") and f"dt_{name}" not in fields and not sampling_time(fields),
    }


def next_requests(program: Program) -> list[Fields]:
    program.run("sample", ".")
    return list(load(program.folder / "request.mat")["wanted"])


def evaluate(function: Callable[[float], Any], name: str, t: float, request: Fields) -> Any:
    """Return the matrix, or its two products if those are asked for. One that does not fit goes whole, to be refused."""
    sample = matrix(function(t), f"{name}({t})", column=name != "C")
    left, right = request["left"], request["right"]
    if left.size and sample.shape == (len(left), len(right)) and sample.dtype == float:
        return [sample @ right, sample.T @ left]
    # An assembler may return the same array each time.
    return sample.copy()
