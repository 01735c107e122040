"""Checks and makes MAT-files with SciPy, h5py and libmatio, for peer_test.go."""

import ctypes
import ctypes.util
import sys
from typing import Any

import h5py
import numpy as np
import scipy.io
import scipy.sparse

FULL = np.array([[1.5, -2, 3], [4, 5, 1e-300]])
SPARSE = np.array([[0, 2.5, 0], [-1, 0, 0], [0, 7, 0], [0, 0, 0]])
# The numeric variables of sample() in peer_test.go.
ARRAYS = {
    "full": FULL,
    "cube": np.arange(1.0, 13).reshape((2, 3, 2), order="F"),
    "z": np.array([[1 + 2j, 3 - 4j]]),
    "f32": np.array([[0.1, -2]], "f4"),
    "i8": np.array([[-128, 127]], "i1"),
    "u16": np.array([[0, 65535]], "u2"),
    "i32": np.array([[-(2**31), 7]], "i4"),
    "i64": np.array([[-(2**63) + 1, 2**53 + 1]], "i8"),
    "u64": np.array([[2**64 - 1, 0]], "u8"),
}


def same(got: Any, want: Any) -> None:
    np.testing.assert_array_equal(got, want)
    assert np.shape(got) == np.shape(want), (np.shape(got), np.shape(want))


def check_scipy(path: str) -> None:
    m = scipy.io.loadmat(path)
    for name, want in ARRAYS.items():
        same(m[name], want)
        assert m[name].dtype == want.dtype, name
    same(m["sp"].toarray(), SPARSE)
    same(m["spz"].toarray(), SPARSE * (1 + 1j))
    same(m["flags"], [[True, False]])
    same(m["text"], ["größe"])
    assert m["none"].shape == (0, 3) and m["zero"].nnz == 0
    assert m["s"].dtype.names == ("zeta", "alpha")
    same(m["s"]["zeta"][0, 0], FULL)
    same(m["s"]["alpha"][0, 0][0, 1], ["x"])
    same(m["array"]["b"][0, 1], [[4]])


def check_h5py(path: str) -> None:
    with h5py.File(path) as f:
        assert f.userblock_size == 512
        for name, want in ARRAYS.items():
            got = f[name][()].T
            same(got["real"] + 1j * got["imag"] if name == "z" else got, want)
        classes = {"full": "double", "f32": "single", "i64": "int64", "flags": "logical", "text": "char",
                   "s": "struct", "s/alpha": "cell", "sp": "double", "#refs#/a": "canonical empty"}
        for name, want_class in classes.items():
            assert f[name].attrs["MATLAB_class"].decode() == want_class, name
        sp = f["sp"]
        shape = (sp.attrs["MATLAB_sparse"], len(sp["jc"]) - 1)
        same(scipy.sparse.csc_matrix((sp["data"], sp["ir"], sp["jc"]), shape).toarray(), SPARSE)
        assert f["text"][()].tobytes().decode("utf-16-le") == "größe"
        assert f["text"].attrs["MATLAB_int_decode"] == 2 and f["flags"].attrs["MATLAB_int_decode"] == 1
        assert f["none"].attrs["MATLAB_empty"] == 1 and list(f["none"]) == [0, 3]
        assert [x.tobytes() for x in f["s"].attrs["MATLAB_fields"]] == [b"zeta", b"alpha"]
        same(f[f["s/alpha"][1, 0]], [[ord("x")]])
        same(f[f["array/b"][1, 0]], [[4]])


def check_gains(path: str, count: str, rows: str, cols: str) -> None:
    """Checks every element of out.Ks against gains() in peer_test.go."""
    base = np.arange(int(rows) * int(cols)).reshape(int(rows), int(cols))
    with h5py.File(path) as f:
        refs = f["out/Ks"][()]
        assert refs.shape == (int(count), 1)
        for k, ref in enumerate(refs[:, 0]):
            assert np.array_equal(f[ref][()].T, base + k / 8192), k
        names = list(f["#refs#"])
        assert len(names) > int(count) and all(name in f["#refs#"] for name in names)


def append(path: str) -> None:
    """Lets the HDF5 library grow our groups, as MATLAB's save -append does."""
    with h5py.File(path, "r+") as f:
        for k in range(300):
            f["#refs#"][f"added{k}"] = [[k]]
        f["added"] = FULL.T


def write_scipy(path: str, form: str) -> None:
    unsorted = scipy.sparse.csc_matrix(([-1, 7, 2.5], [1, 2, 0], [0, 1, 3, 3]), (4, 3))
    variables = {"full": FULL, "z": ARRAYS["z"], "sp": unsorted}
    if form != "4":
        variables |= ARRAYS | {"text": "größe", "flags": np.array([[True, False]])}
    scipy.io.savemat(path, variables, format="4" if form == "4" else "5", do_compression=form == "7")


def write_layouts(path: str) -> None:
    """Stores 0, 1, 2, ... in the layouts of large variables."""
    with h5py.File(path, "w", userblock_size=512) as f:

        def add(name: str, shape: tuple[int, ...], dtype: str = "<f8", **layout: Any) -> None:
            data = np.arange(np.prod(shape)).reshape(shape).astype(dtype)
            f.create_dataset(name, data=data, **layout).attrs["MATLAB_class"] = np.bytes_("double")

        add("contiguous", (30, 20))
        add("big_endian", (30, 20), ">f8")
        add("chunked", (30, 20), chunks=(7, 20))
        add("deep_tree", (150, 101), chunks=(1, 3), compression="gzip")
        add("shuffled", (5, 11, 7), chunks=(2, 4, 3), compression="gzip", shuffle=True)
        add("checksummed", (9, 7), "u1", chunks=(3, 3), compression="gzip", fletcher32=True)
        names = [f"f{k}" for k in reversed(range(700))]
        wide = f.create_group("wide")
        wide.attrs["MATLAB_class"] = np.bytes_("struct")
        fields = np.empty(len(names), h5py.vlen_dtype("S1"))
        for k, name in enumerate(names):
            fields[k] = np.frombuffer(name.encode(), "S1")
            wide[name] = [[float(k)]]
        wide.attrs["MATLAB_fields"] = fields
        add("refused/lzf", (8, 8), compression="lzf")
        f["refused"].create_dataset("unwritten", (10**6, 10**6), "f8", chunks=(64, 64))[0, 0] = 1
        loop = f["refused"].create_dataset("loop", (1, 1), h5py.ref_dtype)
        loop[0, 0] = loop.ref
        loop.attrs["MATLAB_class"] = np.bytes_("cell")
    add_header(path)


def write_chunked(path: str) -> None:
    """Makes chunked.mat."""
    with h5py.File(path, "w", userblock_size=512) as f:
        data = np.arange(15.0).reshape(5, 3)
        x = f.create_dataset("x", data=data, chunks=(2, 2), compression="gzip", shuffle=True, fletcher32=True)
        x.attrs["MATLAB_class"] = np.bytes_("double")
    add_header(path)


def add_numbers(group: h5py.Group, name: str, shape: tuple[int, ...], *parts: Any, **layout: Any) -> h5py.Dataset:
    """Adds a matrix of which only the given parts are written, with 1, 2, 3, ..."""
    x = group.create_dataset(name, shape, "f8", **layout)
    x.attrs["MATLAB_class"] = np.bytes_("double")
    for part in parts:
        x[part] = np.arange(1.0, x.size + 1).reshape(shape)[part]
    return x


def add_struct(group: h5py.Group, name: str, fields: list[str], track_order: bool = False) -> None:
    """Adds a struct whose fields are all one matrix. Their order is listed, or else tracked."""
    struct = group.create_group(name, track_order=track_order)
    struct.attrs["MATLAB_class"] = "struct"
    first = add_numbers(struct, fields[0], (1, 1), ...)
    listed = np.empty(len(fields), h5py.vlen_dtype("S1"))
    for k, field in enumerate(fields):
        listed[k] = np.frombuffer(field.encode(), "S1")
        if k > 0:
            struct[field] = first
    if not track_order:
        struct.attrs["MATLAB_fields"] = listed


def add_indexes(f: h5py.File) -> None:
    """Adds a small dataset for each kind of chunk index, plain and filtered."""
    for suffix, filters in {"": {}, "_packed": {"compression": "gzip", "shuffle": True}}.items():
        add_numbers(f, "single" + suffix, (3, 2), ..., chunks=(3, 2), **filters)
        for name, limits in {"fixed": (9, 8), "extensible": (8, None), "tree": (None, None)}.items():
            add_numbers(f, name + suffix, (5, 5), np.s_[:2], np.s_[4, 1:], chunks=(2, 2), maxshape=limits, fillvalue=-7, **filters)
    early = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    early.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
    add_numbers(f, "implicit", (3, 3), ..., chunks=(2, 2), maxshape=(4, 6), dcpl=early)
    add_numbers(f, "blank", (2, 3), fillvalue=2.5)
    add_numbers(f, "blank_chunks", (2, 3), chunks=(1, 1))
    noted = add_numbers(f, "noted", (1, 2), ..., track_order=True, track_times=True)
    for k in range(9):
        noted.attrs[f"note{k}"] = k


def write_seed(path: str) -> None:
    """Makes latest.mat."""
    with h5py.File(path, "w", userblock_size=512, libver="latest") as f:
        add_indexes(f)
        add_struct(f, "s", ["b", "a"])
        add_struct(f, "wide", [f"field{k}" for k in range(50)], track_order=True)
        add_numbers(f, "paged", (1, 1100), np.s_[0, -1], chunks=(1, 1), compression="gzip")
        add_numbers(f, "long", (1, 300), np.s_[0, -1], chunks=(1, 1), maxshape=(1, None))
    add_header(path)


def write_generation(path: str, twin: str, libver: str) -> None:
    """Fills every structure of one generation of HDF5, and saves what h5py reads there as twin."""
    with h5py.File(path, "w", userblock_size=512, libver=(libver, "latest")) as f:
        add_indexes(f)
        add_struct(f, "few", ["z", "a"])
        add_struct(f, "tracked", [f"f{-k % 17}" for k in range(17)], track_order=True)
        if libver == "latest":
            add_struct(f, "wide", [f"f{-k % 4100}" for k in range(4100)])  # whose list passes 64 KiB
            scattered = [np.s_[0, :700], np.s_[1, 5::997], np.s_[2, -1]]
            add_numbers(f, "fixed_paged", (3, 1500), *scattered, chunks=(1, 1))
            add_numbers(f, "extensible_paged", (3, 45_000), *scattered, chunks=(1, 1), maxshape=(3, None))
            add_numbers(f, "tree_deep", (80, 80), ..., chunks=(1, 1), maxshape=(None, None), fletcher32=True)
        add_numbers(f, "cube", (5, 6, 7), ..., chunks=(2, 4, 3), maxshape=(9, None, 12), compression="gzip")
        f["z"] = np.array([[(1.0, 2.0)], [(3.0, -4.0)]], [("real", "f8"), ("imag", "f8")])

        def load(x: Any) -> Any:
            if isinstance(x, h5py.Dataset):
                return (x["real"] + 1j * x["imag"] if x.dtype.names else x[()]).T
            return {name: load(x[name]) for name in [n.tobytes().decode() for n in x.attrs.get("MATLAB_fields", [])] or x}

        scipy.io.savemat(twin, load(f))
        # These names fill a heap of several levels, and are too long for SciPy.
        add_struct(f, "long_names", [str(k).rjust(1000, "f") for k in range(1000)], track_order=True)
        f["elsewhere"] = h5py.ExternalLink("other.mat", "x")
        f["übrig"] = h5py.SoftLink("/z")
    add_header(path)


def write_numpy(folder: str) -> None:
    """Saves the sample in each order and byte order, and a sparse matrix in each format."""
    np.savez(f"{folder}/rows.npz", **{k: np.ascontiguousarray(x) for k, x in ARRAYS.items()}, text="größe")
    swapped = {k: np.asfortranarray(x).astype(x.dtype.newbyteorder(">")) for k, x in ARRAYS.items()}
    np.savez_compressed(f"{folder}/columns.npz", **swapped, flags=[True, False])
    np.savez(f"{folder}/odd.npz", pickled=scipy.sparse.csr_matrix(SPARSE), half=np.ones(2, "f2"), scalar=2.5,
             none=np.zeros((0, 3)), square=np.array([[1j, 2], [3, 4j]], "c8"))
    np.save(f"{folder}/full.npy", FULL)
    matrix = scipy.sparse.coo_matrix(SPARSE)
    for m in (matrix, matrix.tocsr(), matrix.tocsc(), matrix.todia(), matrix.tobsr((2, 3))):
        scipy.sparse.save_npz(f"{folder}/{m.format}.sp.npz", m)
        scipy.sparse.save_npz(f"{folder}/{m.format}.spz.npz", m * (1 + 1j), compressed=False)


def copy_matrices(path: str, twin: str) -> None:
    with h5py.File(path) as f:
        scipy.io.savemat(twin, {name: x[()].T for name, x in f.items()})


def add_header(path: str) -> None:
    with open(path, "r+b") as raw:
        raw.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def libmatio_copy(source: str, target: str, version: str, compress: str) -> None:
    """Reads every variable with libmatio and writes it again."""
    name = ctypes.util.find_library("matio")
    if name is None:
        print("absent")
        return
    lib, pointer = ctypes.CDLL(name), ctypes.c_void_p
    lib.Mat_Open.restype = lib.Mat_CreateVer.restype = lib.Mat_VarReadNext.restype = pointer
    reader = pointer(lib.Mat_Open(source.encode(), 0))
    writer = pointer(lib.Mat_CreateVer(target.encode(), None, {"5": 0x100, "7.3": 0x200}[version]))
    assert reader and writer
    while variable := pointer(lib.Mat_VarReadNext(reader)):
        assert lib.Mat_VarWrite(writer, variable, int(compress)) == 0
        lib.Mat_VarFree(variable)
    assert lib.Mat_Close(writer) == 0


def compare_mtx(*pairs: str) -> None:
    """Takes Matrix Market files, each followed by a MAT-file that should hold it as A."""
    for text, binary in zip(pairs[::2], pairs[1::2]):
        want, got = scipy.io.mmread(text), scipy.io.loadmat(binary)["A"]
        assert scipy.sparse.issparse(got) == scipy.sparse.issparse(want), text
        same(scipy.sparse.coo_matrix(got).toarray(), scipy.sparse.coo_matrix(want).toarray())


def compare_mat(*pairs: str) -> None:
    """Takes MAT-files, each followed by our copy of those variables that are not objects."""

    def equal(got: Any, want: Any) -> None:
        if want.shape == (1, 0) and got.shape == (0, 0):  # how SciPy reads an unset cell element
            return
        assert got.shape == want.shape
        if scipy.sparse.issparse(want):
            same(got.toarray(), want.toarray())
        elif want.dtype.names:
            assert got.dtype.names == want.dtype.names
            for name in want.dtype.names:
                equal(got[name], want[name])
        elif want.dtype == object:
            for x, y in zip(got.flat, want.flat):
                equal(x, y)
        else:
            same(got, want)

    for original, copy in zip(pairs[::2], pairs[1::2]):
        got = {k: v for k, v in scipy.io.loadmat(copy).items() if not k.startswith("__")}
        want = scipy.io.loadmat(original, variable_names=list(got))
        for name, value in got.items():
            try:
                equal(value, want[name])
            except AssertionError as error:
                raise AssertionError(f"{original}: {name}") from error


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
