"""Puts the program into the wheel, and tags that for the program's platform.

Go builds it from the checkout, for GOOS and GOARCH if those are set. scripts/release sets
GOMESS_VERSION, and GOMESS_BUILT to a folder that has the program and its licences already.
"""

import os
import shutil
import subprocess
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from packaging.version import InvalidVersion, Version

CHECKOUT = Path(__file__).resolve().parent.parent.parent
# The program is static, so it suits any C library. Go 1.26 needs macOS 12.
TAGS = {
    ("linux", "amd64"): "manylinux_2_17_x86_64.musllinux_1_1_x86_64",
    ("linux", "arm64"): "manylinux_2_17_aarch64.musllinux_1_1_aarch64",
    ("darwin", "amd64"): "macosx_12_0_x86_64",
    ("darwin", "arm64"): "macosx_12_0_arm64",
    ("windows", "amd64"): "win_amd64",
    ("windows", "arm64"): "win_arm64",
}


def output(*words: str) -> str:
    return subprocess.check_output(words, cwd=CHECKOUT, text=True, stderr=subprocess.DEVNULL).strip()


def package_version() -> str:
    """That of the release, else one that names the commit, by which pip sees an upgrade."""
    release = os.environ.get("GOMESS_VERSION")
    if release:
        try:
            return str(Version(release))
        except InvalidVersion:
            return str(Version(release.replace("+", "-").replace("-", ".dev0+", 1)))
    try:
        return "0.dev0+g" + output("git", "rev-parse", "--short", "HEAD")
    except (OSError, subprocess.CalledProcessError):
        return "0.dev0"


class ProgramHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if not (CHECKOUT / "cmd" / "gomess").is_dir():
            raise RuntimeError("the wheel is built in a whole checkout of gomess, which has the program's source")
        if not shutil.which("go"):
            raise RuntimeError(
                "building the wheel needs Go on the PATH (https://go.dev/dl); a release's wheel does not"
            )
        system, machine, suffix = (output("go", "env", name) for name in ("GOOS", "GOARCH", "GOEXE"))
        program = "gomess" + suffix
        if version == "editable":
            build(Path(self.root, "src", "gomess", "bin", program))
            return

        if built := os.environ.get("GOMESS_BUILT"):
            files = [Path(built, program), Path(built, "THIRD_PARTY_LICENSES")]
        else:
            self.scratch = tempfile.TemporaryDirectory()
            files = [build(Path(self.scratch.name, program))]
        for file in [*files, CHECKOUT / "LICENSE"]:
            build_data["force_include"][str(file)] = f"gomess/bin/{file.name}"
        native = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data["tag"] = "py3-none-" + TAGS.get((system, machine), native)
        build_data["pure_python"] = False


def build(program: Path) -> Path:
    words = ["go", "build", "-ldflags=-s -w", "-o", str(program), "./cmd/gomess"]
    subprocess.run(words, cwd=CHECKOUT, env=os.environ | {"CGO_ENABLED": "0"}, check=True)
    return program
