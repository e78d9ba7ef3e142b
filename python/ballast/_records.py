"""Makes a DataFrame of a list of the command's JSON objects."""

from __future__ import annotations

from typing import Any

import pandas as pd

# The command writes money as text, to keep it exact.
MONEY = ("cost", "deposited", "equity", "fee", "gain", "paid_in", "price", "quantity", "value")
LEFT_OUT = ("strategy", "final_weights", "insight", "digest", "type", "sweep")


def records(objects: list[dict[str, Any]], index: pd.Index | None = None) -> pd.DataFrame:
    """A figure that is null becomes NaN."""
    rows = [{key: cell(key, value) for key, value in each.items() if key not in LEFT_OUT} for each in objects]
    return pd.DataFrame(rows, index=index)


def cell(key: str, value: Any) -> Any:
    if value is None:
        return float("nan")
    return float(value) if key in MONEY and isinstance(value, str) else value
