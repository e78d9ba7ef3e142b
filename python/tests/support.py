"""Made-up markets, and what all tests share."""

from __future__ import annotations

import tempfile
import unittest
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import ballast

# The text for it is "M" before pandas 2.2, and "ME" since.
MONTH_END = pd.offsets.MonthEnd()


def market(rows: int = 300, assets: int = 3, seed: int = 1, index: Any = None) -> pd.DataFrame:
    index = pd.bdate_range("2020-01-01", periods=rows) if index is None else index
    steps = np.random.default_rng(seed).normal(0.0003, 0.01, (len(index), assets))
    return pd.DataFrame(100 * np.exp(steps.cumsum(axis=0)), index, list("ABCDEFGHIJ"[:assets]))


def trend(prices: pd.DataFrame, window: int = 5) -> pd.DataFrame:
    return (prices > prices.rolling(window).mean()) / prices.shape[1]


def formula(weights: pd.DataFrame, prices: pd.DataFrame) -> pd.Series:
    return (weights.shift() * (prices / prices.shift() - 1)).sum(axis=1).iloc[1:]


class Case(unittest.TestCase):
    """Any warning that a test does not expect fails it, be it a false alarm or one of pandas."""

    def setUp(self) -> None:
        self.enter(warnings.catch_warnings())
        warnings.simplefilter("error")
        self.folder = Path(self.enter(tempfile.TemporaryDirectory()))
        self.prices = market()

    def enter(self, context: Any) -> Any:
        self.addCleanup(context.__exit__, None, None, None)
        return context.__enter__()

    def assert_same(self, got: Any, want: Any) -> None:
        self.assertEqual(list(got.index), list(want.index))
        np.testing.assert_allclose(np.asarray(got, float), np.asarray(want, float), rtol=0, atol=1e-13)

    def returns(self, prices: Any, strategy: Any, **settings: Any) -> pd.Series:
        return ballast.backtest(prices, {"mine": strategy}, fee=0, **settings).returns["mine"]

    def refuses(self, pattern: str) -> Any:
        return self.assertRaisesRegex(ballast.BallastError, pattern)

    def warns(self, pattern: str) -> Any:
        return self.assertWarnsRegex(ballast.BallastWarning, pattern)
