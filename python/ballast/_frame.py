"""The binary table that the command reads and writes. The Go package internal/frame defines it."""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ._errors import BallastError

MAGIC = b"ballast frame 1\n"

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


@dataclass(frozen=True)
class Frame:
    columns: list[str]
    times: Integers | None  # microseconds since 1970 in UTC
    values: Floats

    def write(self, path: Path) -> None:
        header = {"columns": self.columns, "rows": len(self.values), "dated": self.times is not None}
        with path.open("wb") as file:
            file.write(MAGIC + json.dumps(header).encode() + b"\n")
            if self.times is not None:
                file.write(np.ascontiguousarray(self.times, "<i8").data)
            file.write(np.ascontiguousarray(self.values, "<f8").data)

    @staticmethod
    def read(path: Path) -> Frame:
        with path.open("rb") as file:
            if file.readline() != MAGIC:
                raise BallastError("the ballast command and the package are of different versions")
            header = json.loads(file.readline())
            times = np.fromfile(file, "<i8", header["rows"]) if header["dated"] else None
            values = np.fromfile(file, "<f8").reshape(header["rows"], len(header["columns"]))
        return Frame(header["columns"], times, values)
