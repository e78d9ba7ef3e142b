"""In a source tree, the tests build the command first. An installed package has its own."""

import atexit
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import ballast

ROOT = Path(ballast.__file__).resolve().parents[2]

if not Path(ballast.__file__).with_name("bin").exists():
    folder = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, folder)
    subprocess.run(["go", "build", "-o", folder, "./cmd/ballast"], cwd=ROOT, check=True)
    os.environ["PATH"] = folder + os.pathsep + os.environ["PATH"]
