"""Turns keywords into flags. The command knows which settings there are, and what they mean."""

from __future__ import annotations

import datetime
import os
from decimal import Decimal
from typing import Any, Iterable, Mapping

import numpy as np
import pandas as pd

from ._errors import BallastError, UnknownSettingError
from ._job import Job
from ._market import Market
from ._stamps import DAY, datetimes, holds_times, read_stamps
from ._tables import numbers, widen

# Any other flag would keep only the last of several values, in silence.
REPEATED = ("cash", "deposit", "fx", "holdings", "member", "missing")
JOINED = ("assets", "keep", "repair", "sheltered", "symbol-column", "symbols")

BOUNDS = ("from", "start", "to")

# From this on, a cost is more likely meant in percent. The command shows the rate in its heading.
DEAR = 0.05

# Through these the command reads what may change, or leaves something behind.
UNSEALED = ("config", "feed", "save", "trace")

RESERVED = {
    "help": "see help(ballast)",
    "json": "the result's details have the JSON",
    "returns": "the result has them, as result.returns",
    "strategy": "strategies are the second argument",
    "weights": "weights to trade are the second argument, and those held are result.weights",
}


def add_settings(job: Job, settings: Mapping[str, Any], lists: tuple[str, ...] = ()) -> None:
    """Adds a flag for each keyword that is not None. lists names further flags that take a list."""
    for name, value in settings.items():
        flag = name.rstrip("_").replace("_", "-")
        if flag in RESERVED:
            raise UnknownSettingError(f"unknown setting {name}; {RESERVED[flag]}")
        if value is None:
            continue
        several = is_list(value)
        if several and flag not in REPEATED + JOINED + lists:
            raise BallastError(f"{name}= takes no list, if it is a setting at all; "
                               "a value for each asset is given as a dict")
        texts = [spell_setting(job, name, flag, item) for item in (value if several else [value])]
        if several and not texts and flag not in REPEATED:
            raise BallastError(f"{name}= is empty")
        if flag not in REPEATED:
            texts = [",".join(texts)]
        if flag in ("fee", "slippage") and isinstance(value, (int, float)) and value >= DEAR:
            job.warn(f"{name}={value:g} is {value:.0%} of each trade; for {value:g}%, give {value / 100:g}")
        job.arguments += [f"--{flag}={text}" for text in texts]
        job.sealed &= flag not in UNSEALED and not any(map(reaches_out, texts))
    rates = settings.get("cash_rate")
    if isinstance(rates, pd.Series) and (rates * rates.shift() < 0).mean() > 0.1:
        job.warn("cash_rate: the values keep changing sign, as returns do, and are taken for yearly rates")
    # Rates are fractions in Python. Larger numbers are left to the command, which tells percent or asks.
    if isinstance(rates, pd.Series) and settings.get("cash_rate_unit") is None and rates.abs().max() < 0.1:
        job.arguments.append("--cash-rate-unit=fraction")


def is_list(value: Any) -> bool:
    plain = (str, bytes, Mapping, pd.Series, pd.DataFrame)
    return isinstance(value, Iterable) and not isinstance(value, plain)


def reaches_out(text: str) -> bool:
    return text == "ecb" or text.startswith("fred:") or os.path.isfile(text)


def spell_setting(job: Job, name: str, flag: str, value: Any) -> str:
    market = job.market
    if isinstance(value, pd.Series) and not holds_times(value.index) and flag not in ("deposit", "cash-rate"):
        value = value.to_dict()
    if isinstance(value, Mapping) and value and holds_times(pd.Index(list(value))):
        value = pd.Series(value)
    if isinstance(value, (pd.Series, pd.DataFrame)):
        return add_table(job, name, flag, value)
    if isinstance(value, Mapping):  # the key None stands for all other assets
        return ",".join(spell(item) if key is None else f"{asset_name(market, key)}={spell(item)}"
                        for key, item in value.items())
    if flag in BOUNDS and market is not None:
        return spell_bound(market, name, value)
    return asset_name(market, value) if flag in ("assets", "keep") else spell(value)


def spell_bound(market: Market, name: str, value: Any) -> str:
    try:
        return market.calendar.bound(value, end=name.rstrip("_") == "to")
    except (ValueError, TypeError) as error:
        raise BallastError(f"{name}={value!r} is no time such as 2020 or 2020-03-01") from error


def asset_name(market: Market | None, label: Any) -> str:
    return str(label) if market is None else market.name(label)


def spell(value: Any) -> str:
    """Writes one value as it would be typed."""
    if isinstance(value, (bool, np.bool_)):
        return str(value).lower()
    if isinstance(value, (float, np.floating)):
        return np.format_float_positional(value, trim="-")
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, datetime.timedelta):
        return f"{spell(value.total_seconds())}s"
    if isinstance(value, np.datetime64):
        value = pd.Timestamp(value)
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        value = value.date()
    if isinstance(value, datetime.date):
        return value.isoformat()
    return str(os.fspath(value)) if isinstance(value, os.PathLike) else str(value)


def add_table(job: Job, name: str, flag: str, table: pd.Series | pd.DataFrame) -> str:
    """Writes a table as CSV, since the command reads money as exact decimals."""
    if flag == "holdings":
        return job.add_input(name, table.to_csv(index=table.index.dtype.kind not in "iu"))
    if flag not in ("deposit", "cash-rate", "fx"):
        raise UnknownSettingError(f"{name}= takes no table, if it is a setting at all; "
                                  f"a table for a function is given as data={{{name!r}: ...}}")
    table = widen(table, name, ("amount", "rate"))
    if flag != "fx" and table.shape[1] == 1:
        table = table.set_axis(["amount" if flag == "deposit" else "rate"], axis=1)
    rows = sorted(zip(spell_times(table.index, name, job.market), numbers(table, name).tolist()))
    lines = [",".join(["date", *map(str, table.columns)])]
    lines += [",".join([time, *("" if np.isnan(value) else spell(value) for value in values)])
              for time, values in rows if not np.isnan(values).all()]
    return job.add_input(name, "\n".join(lines) + "\n")


def spell_times(index: pd.Index, name: str, market: Market | None) -> list[str]:
    stamps = read_stamps(index, name)
    if stamps is None:
        raise BallastError(f"{name}: the rows have no dates")
    if stamps.until is not None and (stamps.until - stamps.wall > DAY).any():
        index = datetimes(stamps.until - DAY)  # a period stands for its end
    elif stamps.utc is None:
        index = datetimes(stamps.wall)
    if market is None:
        return [spell(pd.Timestamp(label)) for label in index]
    return [market.calendar.bound(label, end=False) for label in index]
