package request

import (
	"cmp"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"slices"
	"strconv"
	"strings"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/units"
)

type spelling struct{ flag, text string }

// spell writes each rule much as it would be typed.
func spell(assets []string, r *broker.Rules) []spelling {
	rate, account := units.FormatRate, &r.Account
	rebalance, _ := units.ParsePeriod(r.Rebalance) // what is no period is refused elsewhere
	var holdings []string
	for i, quantity := range account.Holdings {
		if !quantity.IsZero() {
			holdings = append(holdings, assets[i]+"="+quantity.String())
		}
	}
	return []spelling{
		{"band", rate(r.Band)},
		{"fee", SpellLimits(assets, r.Fees, r.Fee) + rest(r.Fees, r.Fee)},
		{"slippage", rate(r.Slippage)},
		{"delay", strconv.Itoa(r.Delay)},
		{"with-cash", strconv.FormatBool(r.WithCash)},
		{"min-weight", SpellLimits(assets, r.MinWeights, 0)},
		{"max-weight", SpellLimits(assets, r.MaxWeights, 1)},
		{"max-turnover", rate(r.MaxTurnover)},
		{"max-drawdown", rate(r.MaxDrawdown)},
		{"max-jump", fmt.Sprint(r.MaxJump)},
		{"relative-band", rate(r.RelativeBand)},
		{"rebalance", cmp.Or(rebalance.String(), "1")},
		{"cash-rate", rate(r.CashRate) + spellDated(r.CashRates)},
		{"delisting-pays", SpellLimits(assets, r.DelistingPays, 1)},
		{"deposit", strings.TrimSuffix(account.Deposit.String()+"/"+account.DepositEvery, "/") +
			spellDated(account.Deposits)},
		{"holdings", cmp.Or(strings.Join(holdings, ","), "none")},
		{"whole-shares", strconv.FormatBool(account.WholeShares)},
		{"min-order", account.MinOrder.String()},
		{"order-fee", account.OrderFee.String()},
	}
}

// rest spells the fee of the assets that are not named, where some are.
func rest(fees []float64, fee float64) string {
	if !slices.Contains(fees, fee) {
		return ""
	}
	return "," + units.FormatRate(fee)
}

// spellDated stands for the rows of a file, which are too many to show.
func spellDated[Row any](rows []Row) string {
	if len(rows) == 0 {
		return ""
	}
	text, _ := json.Marshal(rows) // times and finite numbers always encode
	return fmt.Sprintf(" and %s with the checksum %08x", texttable.Count(len(rows), "row"),
		crc32.ChecksumIEEE(text))
}

// Describe lists, for a person, the rules that are not at their defaults.
func Describe(r *broker.Rules) []string {
	rate, account := units.FormatRate, &r.Account
	var phrases []string
	add := func(applies bool, phrase string) {
		if applies {
			phrases = append(phrases, phrase)
		}
	}
	every := func(text string) string {
		if bars, err := strconv.Atoi(text); err == nil {
			return "every " + texttable.Count(bars, "bar")
		}
		return text
	}
	add(r.Fees == nil, "fee "+rate(r.Fee)+" a side")
	add(r.Fees != nil, "fees by asset")
	add(account.OrderFee.IsPositive(), account.OrderFee.String()+" an order")
	add(r.Slippage > 0, "slippage "+rate(r.Slippage))
	add(r.Delay > 0, "traded "+texttable.Count(r.Delay, "bar")+" late")
	add(r.WithCash, "with cash")
	add(r.CashRate != 0, "cash earns "+rate(r.CashRate))
	add(r.CashRates != nil, "cash earns dated rates")
	add(r.MinWeights != nil || r.MaxWeights != nil, "weights limited")
	add(r.MaxTurnover > 0, "turnover up to "+rate(r.MaxTurnover))
	add(r.Rebalance != "", "rebalanced "+every(r.Rebalance))
	add(r.Band > 0, "band "+rate(r.Band))
	add(r.RelativeBand > 0, "band "+rate(r.RelativeBand)+" of the target")
	add(account.Holdings != nil, "from given holdings")
	add(account.Deposit.IsPositive(), account.Deposit.String()+" deposited "+every(account.DepositEvery))
	add(account.Deposit.IsNegative(), account.Deposit.Neg().String()+" withdrawn "+every(account.DepositEvery))
	add(account.Deposits != nil, "dated deposits")
	add(account.WholeShares, "whole shares")
	add(account.MinOrder.IsPositive(), "orders from "+account.MinOrder.String())
	return phrases
}
