"""Finds and runs the ballast command."""

from __future__ import annotations

import os
import shutil
import subprocess
from pathlib import Path

from ._errors import BallastError

# The command gets this many seconds to end its own children.
PATIENCE = 5


def binary() -> str:
    """Returns the command inside the package, or in a source tree the one on the path."""
    bundled = Path(__file__).parent / "bin" / ("ballast.exe" if os.name == "nt" else "ballast")
    found = str(bundled) if bundled.exists() else shutil.which("ballast")
    if found is None:
        raise BallastError("the ballast command is missing; install the package with pip, which includes it")
    return found


def run(arguments: list[str], scratch: Path | None = None) -> subprocess.CompletedProcess[str]:
    """Runs the command to its end, or stops it on any exception, such as that of Ctrl-C."""
    # The command takes defaults, and its config file, from these variables. Only keywords may decide here.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("BALLAST_")}
    if scratch is not None:
        environment.update(TMPDIR=str(scratch), TMP=str(scratch))
    with subprocess.Popen([binary(), *arguments], env=environment, encoding="utf-8", errors="replace",
                          stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        try:
            output, remarks = child.communicate()
        except BaseException:
            child.terminate()
            try:
                child.communicate(timeout=PATIENCE)
            except subprocess.TimeoutExpired:
                pass
            finally:
                child.kill()
                child.wait()
            raise
    return subprocess.CompletedProcess(arguments, child.returncode, output, remarks)
