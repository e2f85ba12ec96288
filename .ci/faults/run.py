#!/usr/bin/env python3
"""Applies one-line faults through `go test -overlay`, and reports which the tests catch.

Each AREA.toml beside this file has a table for each fault. Keys above the first
table are defaults for the whole list.

    [name-of-fault]
    file = "engine/fit.go"       # from the repository's root
    old = 'text found once'
    new = 'its replacement'
    packages = "./engine ./cpu"  # whose tests must fail
    tags = "long"                # optional
    run = "TestFit"              # optional

The exit status is 0 if all are caught, 1 if any survives, and 2 after an error.
"""

import argparse
import functools
import json
import os
import re
import subprocess
import sys
import tempfile
import time
import tomllib
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

LISTS = Path(__file__).resolve().parent
ROOT = LISTS.parent.parent


class Unusable(Exception):
    """A fault whose result would say nothing about the tests."""


@dataclass(frozen=True)
class Fault:
    name: str
    file: str
    old: str
    new: str
    packages: str
    tags: str = ""
    run: str = ""

    def source(self) -> str:
        text = (ROOT / self.file).read_text(encoding="utf-8")
        if (count := text.count(self.old)) != 1:
            raise Unusable(f"{self.old!r} is in {self.file} {count} times")
        return text.replace(self.old, self.new)

    def command(self) -> tuple[str, ...]:
        flags = ("-vet=off", "-failfast", f"-tags={self.tags}", f"-run={self.run}")
        return ("go", "test", *flags, *self.packages.split())


def load() -> list[Fault]:
    faults = []
    for path in sorted(LISTS.glob("*.toml")):
        entries = tomllib.loads(path.read_text(encoding="utf-8"))
        defaults = {k: v for k, v in entries.items() if not isinstance(v, dict)}
        for name, entry in entries.items():
            if name not in defaults:
                faults.append(Fault(f"{path.stem}/{name}", **(defaults | entry)))
    return faults


def go(command: tuple[str, ...], flag: str = "") -> tuple[bool, str]:
    # GOFLAGS also reaches the programs that a test builds.
    env = os.environ | {"GOFLAGS": f"{go_flags()} {flag}"}
    done = subprocess.run(command, cwd=ROOT, env=env, capture_output=True, check=False)
    return done.returncode == 0, (done.stdout + done.stderr).decode(errors="replace")


@functools.cache
def go_flags() -> str:
    return subprocess.check_output(["go", "env", "GOFLAGS"], text=True).strip()


@functools.cache
def baseline(command: tuple[str, ...]) -> tuple[bool, str, float]:
    began = time.monotonic()
    passed, output = go(command, "-count=1")
    return passed, output, time.monotonic() - began


def attempt(fault: Fault) -> tuple[str, str]:
    source = fault.source()
    passed, output, seconds = baseline(fault.command())
    if not passed:
        raise Unusable(f"the tests fail without the fault\n{output}")
    with tempfile.TemporaryDirectory() as folder:
        changed, overlay = Path(folder, "changed"), Path(folder, "overlay.json")
        changed.write_text(source, encoding="utf-8")
        replace = {str(ROOT / fault.file): str(changed)}
        overlay.write_text(json.dumps({"Replace": replace}))
        # A fault may make a loop endless.
        flags = f"-overlay={overlay} -count=1 -timeout={60 + 5 * seconds:.0f}s"
        passed, output = go(fault.command(), flags)
    if passed:
        return "survived", ""
    if re.search(r"\[(build|setup) failed\]", output) or "FAIL" not in output:
        raise Unusable(f"it does not compile\n{output}")
    reason = re.search(r"(?<=--- FAIL: )\S+|panic: .*", output)
    return "caught", reason[0] if reason else ""


def check(fault: Fault) -> tuple[str, str]:
    fault.source()
    for package in fault.packages.split():
        if not (ROOT / package.removesuffix("...")).is_dir():
            raise Unusable(f"there is no package {package}")
    return "applies", ""


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("only", nargs="*", metavar="AREA[/FAULT]")
    parser.add_argument(
        "--check", action="store_true", help="only look for each text and package"
    )
    args = parser.parse_args()
    faults = load()
    if args.only:
        faults = [f for f in faults if {f.name, f.name.split("/")[0]} & {*args.only}]
    for name in args.only:
        if not any(name in (f.name, f.name.split("/")[0]) for f in faults):
            parser.error(f"there is no list or fault {name}")

    counts: Counter[str] = Counter()
    for fault in faults:
        try:
            result, detail = check(fault) if args.check else attempt(fault)
        except (Unusable, OSError) as error:
            result, detail = "error", str(error)
        counts[result] += 1
        if result != "applies":
            print(f"{result:9}{fault.name}  {detail}".rstrip(), flush=True)
    if args.check:
        print(f"{counts['applies']} of {len(faults)} faults apply")
    else:
        print(
            f"{len(faults)} faults: {counts['caught']} caught, "
            f"{counts['survived']} survived, {counts['error']} errors"
        )
    return 2 if counts["error"] else 1 if counts["survived"] else 0


if __name__ == "__main__":
    sys.exit(main())
