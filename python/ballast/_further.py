"""Further tables that a function is given, such as volumes or signals."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ._errors import BallastError, Warn
from ._frame import Integers
from ._market import Market
from ._stamps import holds_times
from ._tables import time_column


class Further:
    """A table in the user's own shape, and the bar at which each of its rows is known."""

    def __init__(self, name: str, table: Any, market: Market, warn: Warn) -> None:
        what = f"data[{name!r}]"
        if not isinstance(table, (pd.DataFrame, pd.Series)):
            raise BallastError(f"{what} is no DataFrame or Series, so it cannot be cut at a date; "
                               "bind a constant with functools.partial")
        self.table = table
        times = times_of(table, market)
        self.bars: Integers | None = None  # a table by asset, as of sectors, has no dates to cut at
        if times is not None:
            self.bars = market.calendar.bars(times, what, warn)

    def until(self, bar: int) -> pd.DataFrame | pd.Series:
        """Returns a copy of what is known at a bar."""
        return (self.table if self.bars is None else self.table[self.bars <= bar]).copy()

    def gaps(self) -> Integers:
        """Returns the bars after which a missing value is followed by one that is there."""
        if self.bars is None:
            return np.empty(0, np.int64)
        return self.bars[ends_of_gaps(self.table)]


def ends_of_gaps(table: pd.DataFrame | pd.Series) -> Integers:
    missing = pd.DataFrame(table).isna().to_numpy()
    return np.flatnonzero((missing[:-1] & ~missing[1:]).any(axis=1))


def times_of(table: pd.DataFrame | pd.Series, market: Market) -> pd.Index | None:
    """Finds the rows' times in the index, in one of its levels, or in a column."""
    levels = [table.index.get_level_values(level) for level in range(table.index.nlevels)]
    for labels in levels:
        if holds_times(labels):
            return labels
    position = time_column(table) if isinstance(table, pd.DataFrame) else None
    if position is not None:
        return pd.Index(table.iloc[:, position])
    if len(table) != len(market.table) and table.index.isin(market.table.columns).all():
        return None
    return levels[0] if levels[0].dtype.kind in "iuf" else None
