"""Times matio and SciPy on the same Matrix Market and compressed MAT-files.

Each read runs in a process of its own and ends with the matrix in compressed
columns. The exit status is 1 if matio is the slower on a file of the full size.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

# NumPy and SciPy are imported in child processes only: on Linux a child starts
# with its parent's peak of memory.

ROOT = Path(__file__).resolve().parent.parent
ENTRIES_PER_COLUMN = 10


class Run(NamedTuple):
    seconds: float
    cpu_seconds: float  # of the whole process
    peak_bytes: int
    checksum: int


def generate(folder: Path, entries: int) -> None:
    """Writes a seeded matrix with scattered entries, in no order and with 17 digits."""
    import numpy as np
    import scipy.io
    import scipy.sparse

    rng, n = np.random.default_rng(1), entries // ENTRIES_PER_COLUMN
    rows, cols = np.divmod(rng.choice(n * n, entries, replace=False), n)
    values = rng.standard_normal(entries)
    with open(folder / "A.mtx", "w") as out:
        out.write(f"%%MatrixMarket matrix coordinate real general\n{n} {n} {entries}\n")
        for start in range(0, entries, 1 << 16):
            part = slice(start, start + (1 << 16))
            lines = zip((rows[part] + 1).tolist(), (cols[part] + 1).tolist(), values[part].tolist())
            out.write("".join(["%d %d %.16e\n" % line for line in lines]))
    matrix = scipy.sparse.csc_matrix((values, (rows, cols)), (n, n))
    scipy.io.savemat(folder / "A.mat", {"A": matrix}, do_compression=True)


def read_with_scipy(path: str) -> None:
    """Prints a line like that of BenchmarkReadFile."""
    import scipy.io

    start = time.perf_counter_ns()
    matrix = scipy.io.mmread(path).tocsc() if path.endswith(".mtx") else scipy.io.loadmat(path)["A"]
    elapsed = time.perf_counter_ns() - start
    checksum, step = 0, 1 << 12  # by slices, to leave the peak of memory alone
    for first in range(0, matrix.shape[1], step):
        part = matrix[:, first : first + step].tocoo()
        weights = (3 * part.row.astype("i8") + part.col + first + 1).astype("u8")
        checksum += int((part.data.view("u8") * weights).sum())
    print(elapsed, "ns/op", checksum % 2**32, "checksum")


def measure(command: list[str], path: Path) -> Run:
    env = os.environ | {"GOMESS_BENCH_FILE": str(path)}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=env) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    found = re.search(r"(\d+) ns/op\s+([\d.]+) checksum", output)
    if status != 0 or found is None:
        sys.exit(f"{command[0]} failed:\n{output}")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Run(int(found[1]) / 1e9, usage.ru_utime + usage.ru_stime, peak, int(float(found[2])))


def compare(program: Path, path: Path, entries: int, repeat: int) -> float:
    """Prints a row of the table and returns SciPy's time over ours."""
    ours_command = [str(program), "-test.run=^$", "-test.bench=ReadFile", "-test.benchtime=1x"]
    peer_command = [sys.executable, __file__, "--read", str(path)]
    runs = [(measure(ours_command, path), measure(peer_command, path)) for _ in range(repeat)]
    ours, peer = (min(side) for side in zip(*runs))
    if ours.checksum != peer.checksum:
        sys.exit(f"matio and SciPy read different matrices from {path.name}")
    ratio = peer.seconds / ours.seconds
    print(
        f"{path.name:6}{entries:>10}{ours.seconds:9.3f}{peer.seconds:9.3f}{ratio:9.2f}"
        f"{ours.seconds / entries * 1e9:10.0f}{ours.cpu_seconds / entries * 1e9:14.0f}"
        f"{ours.peak_bytes / entries:13.0f}{peer.peak_bytes / entries:9.0f}",
        flush=True,
    )
    return ratio


def main() -> int:
    parser = argparse.ArgumentParser(prog="bench-read", description=__doc__)
    parser.add_argument("--entries", type=int, default=10_000_000, help="of the largest matrix")
    parser.add_argument("--repeat", type=int, default=2, help="reads of each file; the fastest counts")
    parser.add_argument("--read", help=argparse.SUPPRESS)
    parser.add_argument("--generate", type=Path, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.read:
        read_with_scipy(args.read)
        return 0
    if args.generate:
        generate(args.generate, args.entries)
        return 0
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        subprocess.run(["go", "test", "-c", "-o", folder / "read", "./matio"], cwd=ROOT, check=True)
        print(f"SciPy {version('scipy')}, {os.cpu_count()} cores. Steady figures per entry mean linear cost.")
        print("file     entries  matio s  SciPy s  speedup  ns/entry  CPU ns/entry  bytes/entry  SciPy's")
        for entries in (args.entries // 4, args.entries // 2, args.entries):
            subprocess.run([sys.executable, __file__, "--generate", name, "--entries", str(entries)], check=True)
            ratios = [compare(folder / "read", folder / file, entries, args.repeat) for file in ("A.mtx", "A.mat")]
    return int(min(ratios) < 1)


if __name__ == "__main__":
    sys.exit(main())
