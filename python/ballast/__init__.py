"""Backtests of portfolios from pandas, with look-ahead caught.

    result = ballast.backtest(prices, {"mine": rule, "hrp": "hrp"}, fee=0.001, start="2010")
    result.summary, result.returns, result.weights["mine"]

The package drives the ballast command, which holds every rule of accounting.
"""

from ._advise import Advice, advise
from ._backtest import Backtest, backtest
from ._errors import BallastError, BallastWarning, LookAheadError, RandomStrategyError, UnknownSettingError
from ._read import read
from ._strategies import BarByBar, Blend, Strategy, bar_by_bar, blend
from ._sweep import Sweep, sweep

__all__ = [
    "Advice", "Backtest", "BallastError", "BallastWarning", "BarByBar", "Blend", "LookAheadError",
    "RandomStrategyError", "Strategy", "Sweep", "UnknownSettingError",
    "advise", "backtest", "bar_by_bar", "blend", "read", "sweep",
]
