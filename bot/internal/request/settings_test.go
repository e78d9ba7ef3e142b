package request

import (
	"reflect"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/broker"
)

// A field of the rules that no setting spells could differ between two runs of a session, unnoticed.
func TestEveryRuleHasASetting(t *testing.T) {
	one, now := decimal.New(1, 0), time.Unix(0, 0)
	samples := []any{
		0.5, 2, true, "weekly", one, []float64{0.5}, []decimal.Decimal{one},
		[]broker.DatedRate{{Time: now, Rate: 0.1}}, []broker.DatedAmount{{Time: now, Amount: one}},
	}
	base := Resolved{Assets: []string{"A"}}
	base.Account.Deposit = decimal.New(7, 0) // without which its period means nothing
	for _, part := range []func(*Resolved) any{
		func(r *Resolved) any { return &r.Rules }, func(r *Resolved) any { return &r.Account },
	} {
		for field := range reflect.TypeOf(part(&base)).Elem().Fields() {
			if field.Name == "Account" || field.Name == "Revision" || field.Name == "Removed" { // the last is a part of the symbols
				continue
			}
			changed := base
			for _, sample := range samples {
				if reflect.TypeOf(sample) == field.Type {
					reflect.ValueOf(part(&changed)).Elem().FieldByIndex(field.Index).Set(reflect.ValueOf(sample))
				}
			}
			d := Differences{Stated: func(string) bool { return true }}
			d.CompareRules(&base, &changed)
			if len(d.found) != 1 {
				t.Errorf("a change of %s is found as %v", field.Name, d.found)
			}
		}
	}
}
