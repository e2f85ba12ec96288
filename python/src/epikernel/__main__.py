"""Run the bundled command, as `epikernel` or `python -m epikernel`."""

import os
import signal
import subprocess
import sys

from ._engine import program


def main() -> None:
    command = [program(), *sys.argv[1:]]
    if sys.platform == "win32":  # whose exec returns to the shell at once
        signal.signal(signal.SIGINT, lambda *_: None)
        sys.exit(subprocess.call(command))
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it
    os.execv(command[0], command)


if __name__ == "__main__":
    main()
