"""Running the program in a temporary folder."""

import inspect
import os
import re
import shutil
import subprocess
import sys
import warnings
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).parent
BAD_INPUT, NOT_CONVERGED, INTERRUPTED = 2, 3, 130


class SolverWarning(UserWarning):
    """A warning of the program."""


class NotConverged(RuntimeError):
    """The tolerance was missed. `result` is what was computed, or None if that is nothing."""

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result


def find_program() -> str:
    """Return the program that GOMESS_BIN names, else the one in the package, else that on the PATH."""
    if named := os.environ.get("GOMESS_BIN"):
        found = shutil.which(os.path.expanduser(named))
    else:
        found = shutil.which("gomess", path=PACKAGE / "bin") or shutil.which("gomess")
    if not found:
        raise FileNotFoundError(
            f"cannot run {named or 'gomess'}: name the program in GOMESS_BIN, or use the wheel's own"
        )
    return os.path.abspath(found)


class Program:
    """The runs that make up one call, with their files in one folder."""

    def __init__(self, folder: Path, progress: bool | None) -> None:
        self.folder = folder
        self.path = find_program()
        self.terminal = sys.stderr is sys.__stderr__ and os.isatty(2)
        self.progress = self.terminal or "ipykernel" in sys.modules if progress is None else progress
        self.warned: set[str] = set()
        # Why the tolerance was missed, by any of the runs.
        self.misses: list[str] = []

    def run(self, *words: str) -> None:
        log = self.folder / "messages.txt"
        log.write_bytes(b"")
        status = self.wait([self.path, *words, "--messages", log.name, *([] if self.progress else ["--quiet"])])
        if status == INTERRUPTED:
            raise KeyboardInterrupt
        cause = f"gomess ended with status {status}"
        for line in log.read_text(encoding="utf-8", errors="replace").splitlines():
            kind, _, text = line.partition(": ")
            text = re.sub(r"job\.mat: (eqn\.)?", "", text)
            if kind == "error":
                cause = text
            elif text not in self.warned:
                self.warned.add(text)
                warnings.warn(text, SolverWarning, stacklevel=depth_of_caller())
        if status == NOT_CONVERGED:
            self.misses.append(cause)
        elif status == BAD_INPUT:
            raise ValueError(cause)
        elif status != 0:
            raise RuntimeError(cause)

    def wait(self, words: list[str]) -> int:
        """Run a process. It draws on a terminal itself; a notebook sees only what Python prints."""
        process = subprocess.Popen(
            words,
            cwd=self.folder,
            env=os.environ | {"GOMESS_NO_SYNC": "1"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=None if self.terminal else subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
        )
        with process:
            try:
                for line in process.stderr or ():
                    print(line, end="", file=sys.stderr, flush=True)
                return process.wait()
            finally:
                # After Ctrl-C it must be gone before its folder is removed.
                process.kill()
                process.wait()


def depth_of_caller() -> int:
    """Return the stacklevel that puts a warning at the user's line."""
    depth, frame = 0, inspect.currentframe()
    while frame is not None and Path(frame.f_code.co_filename).parent == PACKAGE:
        depth += 1
        frame = frame.f_back
    return depth
