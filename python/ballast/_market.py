"""The prices of a run, as functions see them and as the command does."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd

from ._calendar import Calendar
from ._errors import BallastError, Warn
from ._frame import Frame
from ._tables import PRICE_NAMES, TIME_NAMES, numbers, order, plain, widen

CASH = "cash"


class Market:
    """A checked copy of the prices, which later changes to the user's DataFrame do not reach."""

    def __init__(self, prices: pd.DataFrame | pd.Series, warn: Warn, field: Any = None,
                 what: str = "prices", keep_names: bool = False) -> None:
        """keep_names is for a table that the command has read, and whose assets it has named."""
        fields = PRICE_NAMES if field is None else (plain(field),)
        table = prices if keep_names else widen(prices, what, fields)
        if field is not None and table is prices:
            raise BallastError(f"price_column={field!r} chooses among figures such as Open and Close, "
                               "and the prices have no such choice")
        table, stamps = order(table, what, warn)
        values = numbers(table, what)
        priced = ~np.isnan(values).all(axis=1)
        if not priced.all():  # such a row is no bar to the command
            table, stamps = order(table[priced], what, warn)
            values = values[priced]
        if values.size == 0:
            raise BallastError(f"{what}: there are no values")
        if stamps is None:
            warn(f"{what}: the rows have no dates, so yearly figures take 252 of them for a year")
        elif table.index.dtype.kind in "iuf" and table.index[0] <= 2100:
            if plain(table.index.name) not in TIME_NAMES:
                warn(f'{what}: the labels from {table.index[0]} on are taken for years; name the index "year"'
                     " if they are, and use reset_index(drop=True) if they only number the rows")
        self.calendar = Calendar(table.index, stamps)
        self.table = pd.DataFrame(values, table.index, table.columns, copy=False)
        self.names = dict(zip(table.columns, table.columns)) if keep_names else name_assets(table.columns)
        self.labels = dict(zip(self.names.values(), self.names))
        self.frame = Frame(list(self.labels), self.calendar.times, values)

    def name(self, label: Any) -> str:
        """Returns the command's name for an asset. Any other label is passed on as text."""
        return self.names.get(label, str(label))


def name_assets(labels: pd.Index) -> dict[Any, str]:
    """Gives each asset a name that the command cannot take for a list, for cash or for another asset."""
    names: dict[Any, str] = {}
    taken = {CASH}
    for label in labels:
        text = " ".join(map(str, label)) if isinstance(label, tuple) else str(label)
        name = " ".join(re.sub(r'[,"]', " ", text).split()) or "_"
        while name.casefold() in taken:
            name += "_"
        taken.add(name.casefold())
        names[label] = name
    return names
