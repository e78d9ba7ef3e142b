"""What backtest, sweep and advise have in common: prices, strategies and settings become a job."""

from __future__ import annotations

import re
import warnings
from typing import Any, Mapping, Sequence, Union

import pandas as pd

from . import _command
from ._errors import BallastError, BallastWarning, some
from ._frame import Frame
from ._job import Job
from ._market import Market
from ._read import Path, add_paths, read
from ._settings import BOUNDS, add_settings
from ._specs import Specs
from ._stamps import holds_times
from ._strategies import Blend, Strategy, by_name, takes
from ._wording import keyword_of

Prices = Union[pd.DataFrame, pd.Series, Path, Sequence[Path], None]


def prepare(job: Job, prices: Prices, strategies: Sequence[Strategy], settings: dict[str, Any], *,
            data: Mapping[str, Any] | None, blank: str | None, check: bool,
            lists: tuple[str, ...] = ()) -> Specs:
    """Adds the prices and the settings to an open job, and returns what spells its strategies."""
    benchmark = settings.pop("benchmark", None)
    members = settings.pop("member", None)
    members = {} if members is None else by_name(members)
    everyone = [*strategies, *members.values(), *([benchmark] if callable(benchmark) else [])]
    unused = [name for name in data or {} if not any(takes(strategy, name) for strategy in everyone)]
    if unused:
        raise BallastError(f"data: no function has a parameter named {some(unused)}")

    if isinstance(prices, (pd.DataFrame, pd.Series)):
        add_prices(job, prices, settings)
    else:
        paths = [] if prices is None else list(prices) if isinstance(prices, (list, tuple)) else [prices]
        add_paths(job, paths)
        if not all(map(is_built_in, everyone)) or not isinstance(benchmark, (str, type(None))):
            job.market = read_market(job, paths, settings)
    add_settings(job, settings, lists)

    specs = Specs(job, data or {}, blank, check, relatives=settings.get("input") not in (None, "prices"))
    job.arguments += [f"--member={specs.spec(name, member)}" for name, member in members.items()]
    if benchmark is not None:
        job.arguments.append(f"--benchmark={spell_benchmark(job, specs, benchmark)}")
    return specs


def is_built_in(strategy: Strategy) -> bool:
    if isinstance(strategy, Blend):
        return all(map(is_built_in, strategy.members.values()))
    return isinstance(strategy, str)


def add_prices(job: Job, prices: pd.DataFrame | pd.Series, settings: dict[str, Any]) -> None:
    job.market = Market(prices, job.warn, settings.pop("price_column", None))
    job.arguments.append(job.add_input("prices", job.market.frame, stem="prices"))
    # The table has been understood here, so nothing is left for the command to guess.
    if settings.get("input") in (None, "auto"):
        settings["input"] = "prices"
    for name in ("layout", "symbol_column", "time_column", "timezone"):
        if settings.get(name) is not None:
            raise BallastError(f"{name}= is for files; a DataFrame is reshaped, or given its zone, in pandas")
    job.arguments.append("--layout=wide")
    if job.market.frame.times is None:
        job.arguments.append("--time-column=none")


def read_market(job: Job, paths: list[Any], settings: dict[str, Any]) -> Market:
    """Reads for the user's own strategies the files that the command will read for itself."""
    if not paths:
        raise BallastError("weights and functions need prices; give a DataFrame, or a file")
    flags = re.findall(r"^ +--([a-z-]+)", _command.run(["data", "convert", "--help"]).stdout, re.MULTILINE)
    known = {keyword_of(flag) for flag in flags}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", BallastWarning)  # the run itself repeats them
        table = read(*paths, **{name: value for name, value in settings.items() if name in known})
    if table.index.dtype.kind == "i" and settings.get("input") is None:
        raise BallastError("these files have no dates, so say what they hold, as input=\"prices\"")
    return Market(table, job.warn, keep_names=True)


def spell_benchmark(job: Job, specs: Specs, benchmark: Any) -> str:
    """A Series by time holds the prices of what is not traded. Any other is an asset or a strategy."""
    market = job.market
    if isinstance(benchmark, pd.Series) and market is not None:
        if holds_times(benchmark.index) or benchmark.index.equals(market.table.index):
            return add_series(job, market, benchmark)
    if market is not None and isinstance(benchmark, (str, int, tuple)) and benchmark in market.names:
        return market.name(benchmark)
    return specs.spec("benchmark", benchmark)


def add_series(job: Job, market: Market, series: pd.Series) -> str:
    name = "benchmark" if series.name is None else str(series.name)
    own = Market(series, job.warn, what="benchmark")
    bars = market.calendar.bars(own.table.index, "benchmark", job.warn)
    assert BOUNDS and bars is not None
    return job.add_input(name, Frame([name], own.frame.times, own.frame.values))
