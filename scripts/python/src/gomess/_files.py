"""Values to and from MAT-files. A struct is a dict, and a cell a list."""

import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse


def matrix(value: Any, name: str, *, column: bool = False) -> Any:
    """Return value in doubles, as an array or in compressed columns. A vector becomes a row or a column.

    It may share the memory of value. Shapes and entries are for the program to check.
    """
    sparse = scipy.sparse.issparse(value)
    try:
        array = value if sparse else np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} is no matrix: {error}") from None
    if array.dtype.kind not in "biufc":
        raise TypeError(f"{name} must be a NumPy or SciPy sparse array of numbers, not {type(value).__name__}")
    if array.ndim < 2:
        array = array.reshape((-1, 1) if column else (1, -1))
    dtype = complex if array.dtype.kind == "c" else float
    if not sparse:
        return array.astype(dtype, copy=False)
    if array.ndim > 2:
        raise ValueError(f"{name} has {array.ndim} dimensions, but must be a matrix")
    array = scipy.sparse.csc_matrix(array.astype(dtype, copy=False))
    if not array.has_canonical_format:
        array = array.copy()
        array.sum_duplicates()
    return array


def encode(value: Any, name: str) -> Any:
    """Return value as savemat takes it. A field that is None is left out."""
    if isinstance(value, str):
        return value
    if is_struct(value):
        return {key: encode(item, f"{name}.{key}") for key, item in value.items() if item is not None}
    if is_cell(value):
        cell = np.empty((1, len(value)), dtype=object)
        for k, item in enumerate(value):
            cell[0, k] = encode(item, f"{name}[{k}]")
        return cell
    return matrix(value, name)


def is_struct(value: Any) -> bool:
    # A sparse array in the format DOK is a dict too.
    return isinstance(value, Mapping) and not scipy.sparse.issparse(value)


def is_cell(value: Any) -> bool:
    """Tell a list of matrices or structs from the rows of one matrix."""
    return isinstance(value, list | tuple) and any(
        isinstance(item, Mapping) or getattr(item, "ndim", 0) > 1 or is_cell(item) for item in value
    )


def save(path: Path, **variables: Any) -> None:
    encoded = {name: encode(value, name) for name, value in variables.items() if value is not None}
    scipy.io.savemat(path, encoded, long_field_names=True)


def load(path: Path) -> dict[str, Any]:
    if scipy.io.matlab.matfile_version(str(path))[0] == 2:
        return load_large(path)
    return {name: decode(value) for name, value in scipy.io.loadmat(path).items() if not name.startswith("__")}


def decode(value: Any) -> Any:
    if value.dtype.names:
        structs = [{name: decode(item[name]) for name in value.dtype.names} for item in value.flat]
        return structs[0] if len(structs) == 1 else structs
    if value.dtype.kind == "O":
        return [decode(item) for item in value.flat if item is not None]
    if value.dtype.kind == "U":
        return "".join(value)
    return value


def load_large(path: Path) -> dict[str, Any]:
    """Read version 7.3, which a result has past 2 GiB. It took long to compute, so it outlives a failure."""
    try:
        import h5py
    except ImportError as error:
        kept = shutil.move(path, tempfile.mkdtemp(prefix="gomess-"))
        raise ImportError(f"a result past 2 GiB needs h5py to be read; this one is kept as {kept}") from error

    def read(node: Any) -> Any:
        if isinstance(node, h5py.Group):
            return {name: read(child) for name, child in node.items() if not name.startswith("#")}
        # A field of a struct array has no class.
        kind = node.attrs.get("MATLAB_class", b"cell")
        empty = node.attrs.get("MATLAB_empty")
        array = np.zeros(node[()]) if empty else node[()].T
        if kind == b"char":
            return array.astype("<u2").tobytes().decode("utf-16-le")
        if kind == b"cell":
            return [read(node.file[reference]) for reference in array.flat]
        return array["real"] + 1j * array["imag"] if array.dtype.names else array

    with h5py.File(path) as file:
        return dict(read(file))
