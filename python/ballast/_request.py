"""What backtest, sweep and advise have in common: prices, strategies and settings become a job."""

from __future__ import annotations

import functools
import numbers
import os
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
from ._settings import add_settings, is_list, spell, spell_bound
from ._specs import Options, Specs, is_by_asset
from ._stamps import microseconds
from ._strategies import BarByBar, Blend, Strategy, by_name, takes
from ._wording import keyword_of

Prices = Union[pd.DataFrame, pd.Series, Path, Sequence[Path], None]


def prepare(job: Job, prices: Prices, strategies: Mapping[Any, Strategy], settings: dict[str, Any],
            options: Options, lists: tuple[str, ...] = ()) -> Specs:
    """Adds the prices and the settings to an open job, and returns what spells its strategies."""
    benchmark = settings.pop("benchmark", None)
    members = settings.pop("member", None)
    members = {} if members is None else by_name(members)
    everyone = [*strategies.values(), *members.values(), *([benchmark] if callable(benchmark) else [])]
    unused = [name for name in options.data or {} if not any(takes(strategy, name) for strategy in everyone)]
    if unused:
        raise BallastError(f"data: no function has a parameter named {some(unused)}")

    for name in settings:
        if name == "window" or any(names_parameter(strategy, name) for strategy in everyone):
            job.warn(f"{name}= is a setting of the run, and no strategy receives it; bind a function's "
                     f'parameter with functools.partial, and write a built-in one\'s as "NAME:{name}=..."')

    if isinstance(prices, (pd.DataFrame, pd.Series)):
        job.market = Market(prices, job.warn, settings.pop("price_column", None))
        if any(map(has_function, everyone)):
            left_out = isinstance(benchmark, str) and is_left_out(benchmark, job.market, settings)
            benchmark = job.market.table[benchmark] if left_out else benchmark
            job.market = narrow(job.market, settings)
        add_prices(job, job.market, settings)
    else:
        paths = [] if prices is None else list(prices) if isinstance(prices, (list, tuple)) else [prices]
        add_paths(job, paths)
        own_benchmark = not isinstance(benchmark, (str, os.PathLike, type(None)))
        if own_benchmark or not all(map(is_built_in, everyone)):
            job.market = read_market(job, paths, settings)
    add_settings(job, settings, lists)

    # Returns have no row for the opening, so theirs is the row before the first.
    relatives = settings.get("input") not in (None, "prices")
    specs = Specs(job, options, opening=int(settings.get("warmup") or 0) - relatives)
    job.arguments += [f"--member={specs.spec(name, member)}" for name, member in members.items()]
    if isinstance(benchmark, str) and benchmark in strategies:
        job.arguments.append(f"--benchmark={specs.spec(benchmark, strategies[benchmark])}")
    elif benchmark is not None:
        job.arguments.append(f"--benchmark={spell_benchmark(job, specs, benchmark, settings)}")
    return specs


def is_built_in(strategy: Strategy) -> bool:
    if isinstance(strategy, Blend):
        return all(map(is_built_in, strategy.members.values()))
    return isinstance(strategy, str)


def names_parameter(strategy: Strategy, name: str) -> bool:
    """Reports whether a function has this very parameter, which is not bound yet."""
    is_bound = isinstance(strategy, functools.partial) and name in strategy.keywords
    return takes(strategy, name) and not takes(strategy, "") and not is_bound


def has_function(strategy: Strategy) -> bool:
    if isinstance(strategy, Blend):
        return any(map(has_function, strategy.members.values()))
    return isinstance(strategy, BarByBar) or callable(strategy)


def chosen_assets(market: Market, settings: dict[str, Any]) -> list[Any]:
    assets = settings.get("assets")
    if assets is None:
        return list(market.names)
    wanted = [str(label) for label in assets] if is_list(assets) else str(assets).split(",")
    folded = {name.strip().casefold() for name in wanted}
    return [label for label in market.names if str(label).casefold() in folded]


def is_left_out(label: str, market: Market, settings: dict[str, Any]) -> bool:
    return label in market.names and label not in chosen_assets(market, settings)


def narrow(market: Market, settings: dict[str, Any]) -> Market:
    """Leaves the prices that the command will use, so that a function decides on those alone."""
    if settings.get("interval") is not None:
        raise BallastError("a function would see the prices without interval=; resample them in pandas, "
                           'or trade less often with rebalance="month-end"')
    first = settings.get("from_", settings.get("from"))
    if first is None and settings.get("assets") is None:
        return market
    table = market.table[chosen_assets(market, settings) or list(market.names)]  # the command refuses a typo
    if first is not None and market.calendar.times is not None:
        bound = pd.DatetimeIndex([spell_bound(market, "from_", first).rstrip("Z")])
        table = table[market.calendar.times >= microseconds(bound)[0]]
    return Market(table, lambda _: None)


def add_prices(job: Job, market: Market, settings: dict[str, Any]) -> None:
    job.arguments.append(job.add_input("prices", market.frame, file="prices"))
    # The table has been understood here, so nothing is left for the command to guess.
    if settings.get("input") in (None, "auto"):
        settings["input"] = "prices"
        refuse_returns(market, "prices", 'give input="returns", or "percent" or "log-returns"')
    for name in ("layout", "symbol_column", "time_column", "timezone"):
        if settings.get(name) is not None:
            raise BallastError(f"{name}= is for files; a DataFrame is reshaped, or given its zone, in pandas")
    job.arguments.append("--layout=wide")
    if market.frame.times is None:
        job.arguments.append("--time-column=none")


def refuse_returns(market: Market, what: str, remedy: str) -> None:
    if (market.frame.values[:100] < 0).mean() > 0.1:
        raise BallastError(f"{what}: many values are negative, as returns are; {remedy}")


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


def spell_benchmark(job: Job, specs: Specs, benchmark: Any, settings: dict[str, Any]) -> str:
    """A Series by time is an index that is not traded. Any other benchmark is an asset or a strategy."""
    market = job.market
    if market is None:
        job.sealed = False
        return specs.spec("benchmark", spell(benchmark))
    if isinstance(benchmark, pd.DataFrame) and benchmark.shape[1] == 1:  # as a download of one ticker is
        if benchmark.columns[0] not in market.names or benchmark.iloc[:, 0].max() > 1:
            benchmark = benchmark.iloc[:, 0]
    if isinstance(benchmark, pd.Series) and not is_by_asset(benchmark, market.table):
        return add_index(job, market, benchmark, settings.get("input") or "prices")
    if isinstance(benchmark, (str, numbers.Integral, tuple)) and benchmark in market.names:
        return market.name(benchmark)
    if isinstance(benchmark, (str, os.PathLike)):
        benchmark = spell(benchmark)
        job.sealed &= "file=" not in benchmark and not os.path.exists(benchmark)
    return specs.spec("benchmark", benchmark)


def add_index(job: Job, market: Market, series: pd.Series, kind: str) -> str:
    """The Series holds levels. Beside prices that are returns, it may hold returns of the same kind."""
    name = "benchmark" if series.name is None else str(series.name)
    index = Market(series.rename("benchmark"), job.warn, what="benchmark")
    if kind == "prices":
        refuse_returns(index, "benchmark", "give its levels, as (1 + returns).cumprod()")
    elif kind != "relatives" and series.min() > 0 and series.median() > 0.5:
        kind = "prices"
    elif kind != "returns":
        job.warn(f'benchmark: it is read as the prices are, with input="{kind}"; give its levels otherwise')
    if not (index.calendar.daily or market.calendar.daily):
        market.calendar.bars(index.table.index, "benchmark", job.warn)  # refuses zones that cannot be matched
    file = job.add_input(name, Frame([name], index.frame.times, index.frame.values))
    return f"index:file={file},input={kind}"
