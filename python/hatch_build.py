"""Build the engine into the wheel. It needs Go, and the repository around this folder.

GOOS and GOARCH pick the platform, and VERSION names the release.
"""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from hatchling.metadata.plugin.interface import MetadataHookInterface

REPOSITORY = Path(__file__).resolve().parent.parent
COMMAND = "./cmd/epikernel"

# The Linux engine needs glibc, to load the CUDA driver, but no version of it. Go needs macOS 12.
PLATFORMS = {
    "linux/amd64": "manylinux_2_17_x86_64",
    "linux/arm64": "manylinux_2_17_aarch64",
    "darwin/amd64": "macosx_12_0_x86_64",
    "darwin/arm64": "macosx_12_0_arm64",
    "windows/amd64": "win_amd64",
    "windows/arm64": "win_arm64",
}


def output(*command: str) -> str:
    return subprocess.run(
        command,
        cwd=REPOSITORY,
        env=os.environ | {"CGO_ENABLED": "0"},
        stdout=subprocess.PIPE,
        encoding="utf-8",
        check=True,
    ).stdout.strip()


def release() -> str:
    """Return the version that the engine prints, and records in files."""
    if os.environ.get("VERSION"):
        return os.environ["VERSION"]
    if not shutil.which("git") or not (REPOSITORY / ".git").exists():
        return "devel"
    return output("git", "describe", "--tags", "--always", "--dirty")


def python_version(name: str) -> str:
    """Turn v1.2.0 into 1.2.0, v1.2.0-3-gabc into 1.2.0+3.gabc, and abc into 0+abc."""
    numbered = re.match(r"v?(\d+(?:\.\d+)+)", name)
    rest = name[numbered.end() :] if numbered else name
    local = ".".join(re.findall(r"[A-Za-z0-9]+", rest))
    return (numbered[1] if numbered else "0") + (f"+{local}" if local else "")


def third_party_licences() -> str:
    """Gather the linked modules' licences, which ask to travel with the engine."""
    form = "{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}"
    listed = output("go", "list", "-deps", "-f", form, COMMAND).splitlines()
    modules = {"Go " + output("go", "env", "GOROOT"), *filter(None, listed)}
    return "".join(
        f"\n===== {module} =====\n\n{file.read_text('utf-8', 'replace')}"
        for module, folder in (line.split(" ", 1) for line in sorted(modules))
        for file in sorted(Path(folder).iterdir())
        if file.is_file() and re.match(r"(?i)licen[sc]e|copying|notice", file.name)
    )


class Version(MetadataHookInterface):
    def update(self, metadata: dict[str, Any]) -> None:
        metadata["version"] = python_version(release())


class Engine(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if not (REPOSITORY / COMMAND).is_dir():
            raise RuntimeError(
                "epikernel builds only in a whole clone: run `pip install ./python` there"
            )
        if not shutil.which("go"):
            raise RuntimeError(
                "building epikernel needs Go 1.26 or later on the PATH: "
                "install it, or install a wheel from `make dist`"
            )
        platform = "/".join(output("go", "env", "GOOS", "GOARCH").split())
        if platform not in PLATFORMS:
            raise RuntimeError(f"epikernel builds only for {', '.join(PLATFORMS)}")
        build_data.update(pure_python=False, tag="py3-none-" + PLATFORMS[platform])

        self.scratch = tempfile.TemporaryDirectory()
        folder = Path(self.scratch.name)
        if version == "editable":
            folder = Path(self.root, "src", "epikernel", "bin")
        else:
            build_data["force_include"][str(folder)] = "epikernel/bin"
        flags = [
            "-trimpath",
            "-buildvcs=false",
            f"-ldflags=-s -w -X main.release={release()}",
        ]
        output("go", "build", *flags, "-o", f"{folder}{os.sep}", COMMAND)
        (folder / "THIRD_PARTY_LICENCES.txt").write_text(
            third_party_licences(), "utf-8"
        )

    def finalize(
        self, version: str, build_data: dict[str, Any], artifact_path: str
    ) -> None:
        self.scratch.cleanup()
