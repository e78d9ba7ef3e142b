"""Reads any file that the command reads."""

from __future__ import annotations

import os
from typing import Any, Union

import pandas as pd

from ._errors import BallastError
from ._frame import Frame, Integers
from ._job import Job
from ._settings import add_settings
from ._stamps import DAY, datetimes

Path = Union[str, "os.PathLike[str]"]


def read(*paths: Path, strict: bool = False, **settings: Any) -> pd.DataFrame:
    """Returns files or folders as one table, with a row for each time and a column for each asset.

    Daily bars are labelled with their dates, and finer ones in UTC. A file of returns, in whatever unit,
    gives simple returns, for which backtest needs input="returns". The settings are the flags of
    `ballast data convert`, such as assets=["SPY"], from_="2010" or interval="1mo".
    """
    job = Job("data", "convert", strict=strict)
    with job.open():
        add_paths(job, paths)
        add_settings(job, settings)
        answer = job.run("output.frame")
        frame = Frame.read(job.path("output.frame"))
    values = frame.values - 1 if answer["values"] == "relatives" else frame.values
    return pd.DataFrame(values, index_of(frame.times, len(values)), frame.columns, copy=False)


def add_paths(job: Job, paths: Any) -> None:
    for path in paths:
        if not isinstance(path, (str, os.PathLike)):
            raise BallastError(f"want a DataFrame of prices or a file's path, and not {type(path).__name__}")
        text = os.path.expanduser(path)
        job.arguments.append(os.path.join(".", text) if text.startswith("-") else text)
    job.sealed = False


def index_of(times: Integers | None, rows: int) -> pd.Index:
    """Labels rows that come from a file."""
    if times is None:
        return pd.RangeIndex(rows)
    index = datetimes(times).rename("time")
    return index.tz_localize("UTC") if (times % DAY).any() else index
