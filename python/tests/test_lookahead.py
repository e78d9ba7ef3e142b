from __future__ import annotations

import functools
import os
import warnings
from typing import Any

import numpy as np
import pandas as pd

import ballast
from ballast._lookahead import Check
from ballast._market import Market
from ballast._weights import as_table, line_up

from . import rules
from .support import Case, formula, market, trend

THOROUGH = bool(os.environ.get("BALLAST_THOROUGH"))
SEEDS = range(10 if THOROUGH else 1)


def with_gaps(prices: pd.DataFrame) -> pd.DataFrame:
    prices = prices.copy()
    prices.iloc[200:203, 1] = np.nan
    prices.iloc[411, 2] = np.nan
    return prices


def verdict(rule: Any, prices: pd.DataFrame) -> str:
    """Runs the check alone, without the command."""
    remarks: list[str] = []
    checked = Market(prices, remarks.append)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        given = as_table(rule(prices.copy()), prices, "rule")
    weights = line_up(given, checked, "rule", remarks.append, checked=True)
    try:
        Check(rule, "rule", checked, {}, weights).run(remarks.append)
    except ballast.LookAheadError:
        return "caught"
    return "; ".join(remarks) or "passed"


class TableOfRules(Case):
    def expect(self, table: dict[str, Any], want: str, gaps: tuple[bool, ...]) -> None:
        for seed in SEEDS:
            for gapped in gaps:
                prices = market(600 + 7 * seed, 5, seed)
                prices = with_gaps(prices) if gapped else prices
                for name, rule in table.items():
                    with self.subTest(name, seed=seed, gaps=gapped):
                        self.assertEqual(verdict(rule, prices), want)

    def test_honest_rules_pass(self) -> None:
        self.expect(rules.HONEST, "passed", (False, True) if THOROUGH else (True,))

    def test_cheating_rules_are_caught(self) -> None:
        self.expect(rules.CHEATING, "caught", (False, True) if THOROUGH else (False,))
        self.expect(rules.CHEATING_AT_GAPS, "caught", (True,))


class LookAhead(Case):
    def test_the_error_names_the_strategy_and_the_first_date(self) -> None:
        def late_cheat(prices: pd.DataFrame) -> pd.DataFrame:
            weights = prices.shift(-1) / prices / 4
            return weights.mul(prices.index >= "2020-06-01", axis=0)

        with self.assertRaisesRegex(ballast.LookAheadError, "late_cheat looks ahead.*2020-06-01") as raised:
            ballast.backtest(self.prices, late_cheat)
        self.assertEqual(raised.exception.date, pd.Timestamp("2020-06-01"))

    def test_it_can_be_turned_off(self) -> None:
        cheat = rules.CHEATING["shift(-1)"]
        got = self.returns(self.prices, cheat, check_look_ahead=False)
        self.assert_same(got, formula(cheat(self.prices), self.prices))

    def test_a_random_function_has_its_own_error(self) -> None:
        random = np.random.default_rng(1)
        with self.assertRaisesRegex(ballast.RandomStrategyError, "random"):
            ballast.backtest(self.prices, lambda prices: random.random(prices.shape) / 3)

    def test_further_tables_are_cut_alike(self) -> None:
        volume = market(seed=2).round().astype(int)
        sectors = pd.Series(["x", "x", "y"], self.prices.columns)

        def busy(prices: pd.DataFrame, volume: pd.DataFrame, sectors: pd.Series, lag: int) -> pd.DataFrame:
            self.assertEqual(len(sectors), 3)
            return trend(volume).shift(lag, fill_value=0)

        data = {"volume": volume, "sectors": sectors}
        got = self.returns(self.prices, functools.partial(busy, lag=0), data=data)
        self.assert_same(got, formula(trend(volume), self.prices))
        with self.assertRaises(ballast.LookAheadError):
            self.returns(self.prices, functools.partial(busy, lag=-1), data=data)
        with self.assertRaises(ballast.LookAheadError):
            self.returns(self.prices, functools.partial(busy, lag=-1, **data))
        with self.refuses("no function has a parameter named 'volume'"):
            self.returns(self.prices, trend, data=data)

    def test_a_monthly_signal_is_known_at_its_end(self) -> None:
        signal = market(index=pd.period_range("2020-01", periods=14, freq="M"))
        self.returns(self.prices, lambda _, signal: trend(signal, 2), data={"signal": signal})
        with self.assertRaises(ballast.LookAheadError):
            self.returns(self.prices, lambda _, signal: trend(signal, 2).to_timestamp(),
                         data={"signal": signal})

    def test_a_table_from_outside_is_told_of(self) -> None:
        with self.warns("cannot be checked"):
            self.returns(self.prices, lambda _: trend(self.prices))

    def test_the_functions_own_error_comes_through(self) -> None:
        with self.assertRaises(KeyError):
            self.returns(self.prices, lambda prices: prices["nothing"])

    def test_bar_by_bar_sees_only_the_past(self) -> None:
        prices = self.prices.iloc[:40]
        seen = []

        def rule(past: pd.DataFrame, volume: pd.DataFrame) -> Any:
            seen.append((past.index[-1], volume.index[-1], len(past)))
            weights = (past.iloc[-1] > past.mean()) / 3
            past.iloc[:, :] = 0
            return weights if len(past) == 5 else None

        got = self.returns(prices, ballast.bar_by_bar(rule, lookback=5), data={"volume": prices})
        self.assert_same(got, formula(trend(prices), prices))
        self.assertEqual(seen, [(date, date, min(i + 1, 5)) for i, date in enumerate(prices.index)])
        once = ballast.bar_by_bar(lambda past: {"B": 1} if len(past) == 1 else None)
        self.assert_same(self.returns(prices, once), prices["B"].pct_change().iloc[1:])
        with self.refuses("bar_by_bar"):
            self.returns(prices, lambda past: past.iloc[-1] / past.iloc[-1].sum())


class TablesFromOutside(Case):
    def test_a_table_that_is_not_an_argument_is_warned_of(self) -> None:
        tomorrow = self.prices.shift(-1) > self.prices

        def helper(index: pd.Index) -> pd.DataFrame:
            return tomorrow.reindex(index) / 3

        def by_default(prices: pd.DataFrame, tomorrow: pd.DataFrame = tomorrow) -> pd.DataFrame:
            return tomorrow.reindex(prices.index) / 3

        for rule in (lambda prices: tomorrow.loc[prices.index] / 3, by_default,
                     functools.partial(by_default, tomorrow=tomorrow)):
            self.assertIn("reads tomorrow from outside", verdict(rule, self.prices))
        namespace = {"tomorrow": tomorrow}
        exec("def rule(prices): return helper(prices.index)\n"
             "def helper(index): return tomorrow.reindex(index) / 3", namespace)
        self.assertIn("reads tomorrow from outside", verdict(namespace["rule"], self.prices))
        self.assertIn("reads tomorrow", verdict(lambda prices: helper(prices.index), self.prices))

    def test_so_is_one_in_a_dict_or_an_object(self) -> None:
        signals = {"tomorrow": (self.prices.shift(-1) > self.prices) / 3}

        class Rule:
            def __init__(self) -> None:
                self.signal = signals["tomorrow"]

            def __call__(self, prices: pd.DataFrame) -> pd.DataFrame:
                return self.signal.loc[prices.index]

        self.assertIn("reads signals", verdict(lambda p: signals["tomorrow"].loc[p.index], self.prices))
        for rule in (Rule(), Rule().__call__):
            self.assertIn("reads self.signal", verdict(rule, self.prices))

    def test_its_labels_and_undated_tables_are_not(self) -> None:
        whole = self.prices
        caps = pd.Series(0.3, whole.columns)
        self.assertEqual(verdict(lambda prices: trend(prices)[whole.columns] * caps, whole), "passed")


class Listings(Case):
    def test_a_monthly_rule_may_not_know_who_will_be_listed(self) -> None:
        prices = market(900, 6)
        prices.iloc[610:, 0] = np.nan
        prices.iloc[:400, 1] = np.nan
        for row in range(50, 900, 97):
            prices.iloc[row, 2] = np.nan

        def monthly(eligible: pd.DataFrame) -> pd.DataFrame:
            return (eligible / 6).groupby(eligible.index.to_period("M")).tail(1)

        self.assertEqual(verdict(lambda p: monthly(p.ffill(limit=1).notna()), prices), "passed")
        self.assertEqual(verdict(lambda p: monthly(p.bfill(limit=30).ffill().notna()), prices), "caught")
        survivors = prices.iloc[:, [0, 3, 4, 5]]
        self.assertEqual(verdict(lambda p: monthly(p.shift(-21).notna()), survivors), "caught")
