"""One use of the command: its arguments, its temporary files, and what it says."""

from __future__ import annotations

import json
import re
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Iterator

from . import _command
from ._errors import BallastError, UnknownSettingError, show_warning
from ._frame import Frame
from ._market import Market
from ._wording import Wording

# Stands in arguments for the temporary folder, which is another at each run.
FOLDER = "\0"

# The package numbers undated weights in just the way that this warning of the command describes.
ALLOWED_FOR = "so they are counted from the first bar after the warm-up"


class Job:
    """While it is open it has a folder. If it keeps its inputs, it can be opened and run again."""

    def __init__(self, *command: str, strict: bool = False, keeps: bool = False) -> None:
        self.arguments = [*command, "--json"] + ["--strict"] * strict
        self.market: Market | None = None
        self.warnings: list[str] = []
        self.notes: list[str] = []
        # Whether all that it reads is its own, and it leaves nothing behind.
        self.sealed = True
        self._strict = strict
        self._keeps = keeps
        self._inputs: dict[str, Frame | str] = {}
        self._names: dict[str, str] = {}
        self._folder = Path()

    @contextmanager
    def open(self) -> Iterator[None]:
        with tempfile.TemporaryDirectory(prefix="ballast-") as folder:
            self._folder = Path(folder)
            for file, content in self._inputs.items():
                self._write(file, content)
            yield

    def add_input(self, name: str, content: Frame | str, file: str = "") -> str:
        """Writes a frame or a CSV text that messages call by a name, and returns its path for arguments."""
        file = file or f"{len(self._names)}.{'frame' if isinstance(content, Frame) else 'csv'}"
        self._names[file] = name
        self._write(file, content)
        if self._keeps:
            self._inputs[file] = content
        return f"{FOLDER}/{file}"

    def _write(self, file: str, content: Frame | str) -> None:
        if isinstance(content, Frame):
            content.write(self.path(file))
        else:
            self.path(file).write_text(content, encoding="utf-8")

    def path(self, file: str) -> Path:
        return self._folder / file

    def spelling(self, argument: str) -> str:
        """Returns an argument as the command receives it."""
        return argument.replace(FOLDER, self._folder.as_posix())

    @property
    def wording(self) -> Wording:
        return Wording(self._folder.as_posix(), self._names, self.market.labels if self.market else {})

    def warn(self, message: str) -> None:
        if self._strict:
            raise BallastError(f"strict=True stops at a warning: {message}")
        if message not in self.warnings:
            self.warnings.append(message)
            show_warning(message)

    def run(self, *outputs: str) -> dict[str, Any]:
        """Returns the command's JSON. Each output, such as returns.frame, is written by its stem's flag."""
        arguments = self.arguments + [f"--{Path(file).stem}={FOLDER}/{file}" for file in outputs]
        done = _command.run(list(map(self.spelling, arguments)), self._folder)
        wording = self.wording
        remarks, _, failure = ("\n" + done.stderr).partition("\nballast: ")
        warnings = []
        self.notes = []
        for line in remarks.splitlines():
            kind, _, text = line.partition(": ")
            if kind == "note":
                self.notes.append(wording.text(text))
            elif kind == "warning":
                warnings.append(wording.text(text))
            elif line and kind != "sweep":
                print(line, file=sys.stderr)  # an external program's own
        if done.returncode != 0:
            failure = re.sub(r"\nSee 'ballast .*", "", failure).strip()
            failure = wording.assets(wording.text(failure))
            raise error_of(failure or f"the command ended with status {done.returncode}", warnings)
        answer: dict[str, Any] = wording.json(json.loads(done.stdout))
        for warning in answer.get("warnings") or []:
            if ALLOWED_FOR not in warning:
                self.warn(wording.assets(warning))
        return answer


def error_of(failure: str, warnings: list[str]) -> BallastError:
    unknown = re.fullmatch(r"unknown flag: (.*)", failure)
    if unknown:
        return UnknownSettingError("unknown setting " + unknown[1].replace("=", ""))
    return BallastError("\n".join([failure, *(f"Warning: {warning}" for warning in warnings)]))
