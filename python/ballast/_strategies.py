"""The kinds of strategy."""

from __future__ import annotations

import inspect
from dataclasses import dataclass
from typing import Any, Callable, Mapping, Sequence, Union

import pandas as pd

from ._errors import BallastError

Function = Callable[..., Any]
Strategy = Union[str, pd.DataFrame, pd.Series, Function, "BarByBar", "Blend"]
Strategies = Union[Strategy, Sequence[Strategy], Mapping[Any, Strategy]]


@dataclass(frozen=True)
class BarByBar:
    """A function that is called at each bar. bar_by_bar makes one."""

    function: Function
    lookback: int | None = None


@dataclass(frozen=True)
class Blend:
    """Strategies among which the engine shares the money. blend makes one."""

    members: Mapping[Any, Strategy]
    parameters: Mapping[str, Any]


def bar_by_bar(function: Function, lookback: int | None = None) -> BarByBar:
    """Makes a strategy of a function that sees only the past, and so cannot look ahead.

    At each bar it gets the prices up to that bar, or the last lookback rows of them. It returns the weights
    to trade at that close, as a Series, a dict or an array, or None for no trade.
    """
    if lookback is not None and lookback < 1:
        raise BallastError("lookback must be at least 1")
    return BarByBar(function, lookback)


def blend(members: Strategies, **parameters: Any) -> Blend:
    """Makes an ones-ogp-blend of strategies of any kind, given as a list or as a dict by name."""
    return Blend(by_name(members), parameters)


def by_name(strategies: Strategies) -> dict[Any, Strategy]:
    """Names the strategies that the user has not."""
    if isinstance(strategies, Mapping):
        named = dict(strategies)
    else:
        named = {}
        for strategy in strategies if isinstance(strategies, (list, tuple)) else [strategies]:
            name = own_name(strategy)
            count = 1
            while name in named:
                count += 1
                name = f"{own_name(strategy)} {count}"
            named[name] = strategy
    if not named:
        raise BallastError("no strategy is given")
    return named


def own_name(strategy: Any) -> str:
    if isinstance(strategy, str):
        return strategy
    if isinstance(strategy, Blend):
        return "blend"
    if isinstance(strategy, BarByBar):
        return own_name(strategy.function)
    if not callable(strategy):
        return "weights"
    name = getattr(getattr(strategy, "func", strategy), "__name__", type(strategy).__name__)
    return "function" if name == "<lambda>" else str(name)


def titled(name: Any, strategy: Strategy, parameters: Mapping[str, Any]) -> str:
    """Names a strategy with those of the parameters that it takes, as trend(window=20)."""
    pairs = [f"{key}={getattr(value, '__name__', value)}"
             for key, value in parameters.items() if takes(strategy, key)]
    return f"{name}({', '.join(pairs)})" if pairs else str(name)


def takes(strategy: Strategy, name: str) -> bool:
    """Reports whether a strategy is, or holds, a function with this keyword after its prices."""
    if isinstance(strategy, Blend):
        return any(takes(member, name) for member in strategy.members.values())
    function = strategy.function if isinstance(strategy, BarByBar) else strategy
    if not callable(function):
        return False
    try:
        parameters = list(inspect.signature(function).parameters.values())[1:]
    except ValueError:  # a built-in
        return False
    return any(each.kind is each.VAR_KEYWORD or each.name == name for each in parameters)
