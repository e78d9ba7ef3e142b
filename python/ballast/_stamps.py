"""Reads the many kinds of index that stand for times."""

from __future__ import annotations

import datetime
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ._errors import BallastError
from ._frame import Integers

HOUR = 3600 * 10**6  # microseconds
DAY = 24 * HOUR

# Only spellings that read in one way: 01/02/2024 is refused.
PERIODS = {
    "Y": re.compile(r"\d{4}"),
    "Q": re.compile(r"\d{4}-?Q[1-4]"),
    "M": re.compile(r"\d{4}-\d\d"),
    "D": re.compile(r"\d{4}-\d\d-\d\d|\d{8}"),
}
INSTANT = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d.*)?")


@dataclass(frozen=True)
class Stamps:
    """The labels of rows, in microseconds since 1970."""

    wall: Integers  # the local clock; of a period, its start
    utc: Integers | None = None  # if the labels have a zone
    zone: Any = None  # if they all have the same
    until: Integers | None = None  # of periods, where the next starts

    @property
    def instants(self) -> Integers:
        return self.wall if self.utc is None else self.utc

    @property
    def midnights(self) -> bool:
        return not (self.wall % DAY).any()


def microseconds(index: pd.DatetimeIndex) -> Integers:
    """Converts a naive index of any unit."""
    return np.asarray(index.to_numpy().astype("datetime64[us]").view("int64"))


def datetimes(times: Integers) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(times.view("datetime64[us]"))


def read_stamps(index: pd.Index, what: str) -> Stamps | None:
    """Returns None for an index that only numbers the rows."""
    if index.hasnans:
        raise BallastError(f"{what}: a row has no date; drop it with table[table.index.notna()]")
    if isinstance(index, pd.PeriodIndex):
        return Stamps(microseconds(index.start_time), until=microseconds(index.end_time) + 1)
    if isinstance(index, pd.DatetimeIndex):
        if index.tz is None:
            return Stamps(microseconds(index))
        return Stamps(microseconds(index.tz_localize(None)), microseconds(index.tz_convert(None)), index.tz)
    labels = index.tolist()
    try:
        if all(isinstance(label, (int, float, np.integer)) and label % 1 == 0 for label in labels):
            return of_integers([int(label) for label in labels], what)
        if all(isinstance(label, str) for label in labels):
            return of_text([label.strip() for label in labels])
        if all(isinstance(label, pd.Period) for label in labels):
            return read_stamps(pd.PeriodIndex(labels), what)
        if all(type(label) is datetime.date for label in labels):
            return of_text([label.isoformat() for label in labels])
        if all(isinstance(label, (datetime.date, np.datetime64)) for label in labels):
            return of_instants(labels)
        raise ValueError("they are no dates")
    except ValueError as error:
        raise BallastError(f"{what}: cannot read labels such as {labels[0]!r} as times, since {error}; "
                           "convert the index with pd.to_datetime, giving its format") from None


def of_integers(labels: list[int], what: str) -> Stamps | None:
    low = min(labels, default=0)
    high = max(labels, default=0)
    if 1700 <= low and high <= 2100 or 17000101 <= low and high <= 21001231:
        return of_text([str(label) for label in labels])
    if 170001 <= low and high <= 210012 and all(1 <= label % 100 <= 12 for label in labels):
        return of_text([f"{label // 100}-{label % 100:02}" for label in labels])
    if low >= 10**8:
        raise BallastError(f"{what}: labels such as {low} look like times since 1970; convert the index "
                           'with pd.to_datetime(index, unit="s"), or whatever its unit is')
    return None


def of_text(labels: list[str]) -> Stamps | None:
    for frequency, pattern in PERIODS.items():
        if all(pattern.fullmatch(label) for label in labels):
            return read_stamps(pd.PeriodIndex(labels, freq=frequency), "")
    if all(INSTANT.fullmatch(label) for label in labels):
        return of_instants(labels)
    raise ValueError("they are not written as 2024-03-15 is")


def of_instants(labels: list[Any]) -> Stamps:
    """Takes each label by itself, since their offsets may differ, as summer's and winter's do."""
    times = [pd.Timestamp(label) for label in labels]
    wall = microseconds(pd.DatetimeIndex([time.tz_localize(None) for time in times]))
    zoned = sum(time.tz is not None for time in times)
    if zoned == 0:
        return Stamps(wall)
    if zoned < len(times):
        raise ValueError("only some have a zone")
    return Stamps(wall, microseconds(pd.DatetimeIndex([time.tz_convert(None) for time in times])))


def holds_times(labels: pd.Index) -> bool:
    """Reports whether labels are dates beyond doubt, which numbers never are."""
    if len(labels) == 0 or isinstance(labels, pd.MultiIndex):
        return False
    first = labels[0]
    if isinstance(first, str):
        return re.match(r"\d{4}-(\d\d|Q\d)|\d{4}Q\d|\d\d?[/.]\d\d?[/.]\d\d", first) is not None
    return isinstance(first, (datetime.date, np.datetime64, pd.Period))


def spell(label: Any) -> str:
    """Writes a row's label for a message."""
    return re.sub(r" 00:00:00([-+]\d\d:\d\d)?$", "", str(label))
