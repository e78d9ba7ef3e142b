"""Runs the command that came with the package."""

import os
import subprocess
import sys

from ._command import binary


def main() -> None:
    command = [binary(), *sys.argv[1:]]
    if os.name == "nt":  # exec would return to the shell before the command ends
        sys.exit(subprocess.call(command))
    os.execv(command[0], command)


if __name__ == "__main__":
    main()
