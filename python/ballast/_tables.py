"""Brings the usual shapes of a DataFrame into one: a row for each time, and a column for each asset."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ._errors import BallastError, Warn, some
from ._frame import Floats
from ._stamps import Stamps, holds_times, read_stamps, spell

TIME_NAMES = ("date", "dates", "time", "datetime", "timestamp", "day", "month", "year", "period")
SYMBOL_NAMES = ("symbol", "ticker", "asset", "instrument", "permno", "id")
# In the order of preference.
PRICE_NAMES = ("adjclose", "adjustedclose", "close", "price", "pxlast")
WEIGHT_NAMES = ("weight", "weights")
BAR_NAMES = ("open", "high", "low", "volume")


def plain(label: Any) -> str:
    return "".join(filter(str.isalnum, str(label).lower()))


def time_column(table: pd.DataFrame) -> int | None:
    """Returns the position of the one column that holds the rows' times."""
    if len(table) == 0:
        return None
    named = [i for i, label in enumerate(table.columns) if plain(label) in TIME_NAMES]
    dated = [i for i, dtype in enumerate(table.dtypes)
             if dtype.kind not in "fiub" and holds_times(pd.Index(table.iloc[:1, i]))]
    # DAY is also a ticker, so a column of fractions holds no times, whatever its name.
    numbered = [i for i in named if table.dtypes.iloc[i].kind in "iu" and table.iloc[0, i] >= 1700]
    found = [i for i in dated if i in named] or dated or numbered
    return found[0] if len(found) == 1 else None


def widen(table: pd.DataFrame | pd.Series, what: str, fields: tuple[str, ...]) -> pd.DataFrame:
    """Returns a wide table. Where there are several figures for each asset, it takes the first of fields."""
    if isinstance(table, pd.Series):
        table = table.to_frame()
    if isinstance(table.index, pd.MultiIndex):
        return unstack(table, what, fields)
    if not holds_times(table.index):
        position = time_column(table)
        if position is not None:
            index = pd.Index(table.iloc[:, position], name=str(table.columns[position]))
            table = table.iloc[:, [i for i in range(table.shape[1]) if i != position]].set_axis(index)
    if isinstance(table.columns, pd.MultiIndex):
        return choose_level(table, what, fields)
    symbols = [label for label in table.columns if plain(label) in SYMBOL_NAMES]
    symbols = [label for label in symbols if table.columns.is_unique and table[label].dtype.kind != "f"]
    if not symbols and table.index.has_duplicates and table.columns.is_unique:
        symbols = [label for label, dtype in table.dtypes.items()
                   if dtype.kind in "OU" and isinstance(table[label].iloc[0], str)]
    if symbols:
        return unstack(table.set_index(symbols[0], append=True), what, fields)
    names = {plain(label) for label in table.columns}
    # OPEN and LOW are tickers too, so it takes a close to make the columns those of one asset's bars.
    field = choose_field(table.columns, fields)
    if field is not None and (names & set(BAR_NAMES) or {"close", "adjclose"} <= names):
        return table[[field]]
    return table


def choose_field(labels: pd.Index, fields: tuple[str, ...]) -> Any:
    known = {plain(label): label for label in labels}
    return next((known[field] for field in fields if field in known), None)


def unstack(table: pd.DataFrame, what: str, fields: tuple[str, ...]) -> pd.DataFrame:
    """Widens a table that has a row for each time and asset."""
    index = table.index
    dated = [level for level in range(index.nlevels) if holds_times(index.get_level_values(level))]
    dated = dated or [level for level, name in enumerate(index.names) if plain(name) in TIME_NAMES]
    field = table.columns[0] if table.shape[1] == 1 else choose_field(table.columns, fields)
    if index.nlevels != 2 or len(dated) != 1 or field is None:
        raise BallastError(f"{what}: cannot tell the dates, the assets and the values of this long table; "
                           "widen it with pivot(index=..., columns=..., values=...)")
    if index.has_duplicates:
        raise BallastError(f"{what}: there are two rows for {index[index.duplicated()][0]}")
    return table[field].unstack(1 - dated[0])


def choose_level(table: pd.DataFrame, what: str, fields: tuple[str, ...]) -> pd.DataFrame:
    """Takes one figure from columns such as yfinance's ("Close", "SPY")."""
    levels = [table.columns.get_level_values(level) for level in range(table.columns.nlevels)]
    for level, labels in enumerate(levels):
        field = choose_field(labels, fields)
        if field is not None:
            chosen = table.xs(field, axis=1, level=level)
            # yfinance adds an empty Adj Close for a ticker that failed, even beside adjusted closes.
            fuller = choose_field(labels[labels != field], fields)
            if fuller is not None and (labels == fuller).sum() > chosen.shape[1]:
                return table.xs(fuller, axis=1, level=level)
            return chosen
    if not any(labels.is_unique for labels in levels):
        raise BallastError(f"{what}: the columns hold several figures for each asset; "
                           f"choose one, as in table[{levels[0][0]!r}]")
    return table


def order(table: pd.DataFrame, what: str, warn: Warn) -> tuple[pd.DataFrame, Stamps | None]:
    """Sorts the rows by time, and refuses a label that is there twice."""
    if table.columns.has_duplicates:
        raise BallastError(f"{what}: two columns are named {table.columns[table.columns.duplicated()][0]!r}")
    stamps = read_stamps(table.index, what)
    keys = np.asarray(table.index) if stamps is None else stamps.instants
    if (keys[1:] > keys[:-1]).all():
        return table, stamps
    repeated = pd.Index(keys).duplicated()
    if repeated.any():
        raise BallastError(f"{what}: there are two rows for {spell(table.index[repeated][0])}; keep one, as "
                           'table[~table.index.duplicated(keep="last")] does, or pivot a long table')
    if stamps is None:
        raise BallastError(f"{what}: the rows have no dates, and their numbers are out of order; "
                           "use sort_index(), or reset_index(drop=True) if the order is right")
    warn(f"{what}: the rows were not in the order of time, and have been sorted; "
         "anything computed on them before, such as a rolling mean, may hold later data")
    table = table.iloc[keys.argsort()]
    return table, read_stamps(table.index, what)


def numbers(table: pd.DataFrame, what: str) -> Floats:
    """Returns a copy of the values, row after row, with NaN for each kind of missing value."""
    if all(isinstance(dtype, np.dtype) and dtype.kind in "fiub" for dtype in set(table.dtypes)):
        return np.array(table.to_numpy(), dtype=np.float64, order="C")
    values = np.full(table.shape, np.nan)
    refused = []
    for i, (label, column) in enumerate(table.items()):
        present = column.notna().to_numpy()
        try:
            values[present, i] = column.astype(object).to_numpy()[present].astype(np.float64)
        except (TypeError, ValueError):
            refused.append(label)
    if refused:
        raise BallastError(f"{what}: there is something other than numbers in {some(refused)}; "
                           "drop such a column, or make it the index if it holds the dates")
    return values
