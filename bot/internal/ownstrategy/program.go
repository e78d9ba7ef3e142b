package ownstrategy

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/strategy"
	"github.com/ballast/ballast/strategy/loss"
	"github.com/ballast/ballast/strategy/simplex"
)

var _ strategy.Informed = (*program)(nil)

// A program is asked for each decision with one line of JSON, and answers with one.
type program struct {
	process    process
	permitted  bool        // to start it; see [Builder]
	transcript *Transcript // nil unless its answers are recorded
	attendant  *attendant  // of the last question
	script     script
	assets     []string
	barred     []string // see [confine]
	keys       []string // each asset's name as a key of JSON
	parameters []byte   // the end of each line

	line    []byte
	weights []float64 // with cash last
}

func newProgram(setting strategy.Setting, args strategy.Arguments) (strategy.Strategy, error) {
	command := args["command"]
	p := &program{assets: assetsOf(setting)}
	var err error
	p.process.timeout, err = time.ParseDuration(args["timeout"])
	if err != nil || p.process.timeout <= 0 {
		return nil, fmt.Errorf("timeout=%s: want a time such as 500ms or 2m", args["timeout"])
	}
	if p.process.words, err = findCommand(command); err != nil {
		return nil, err
	}
	p.weights = make([]float64, len(p.assets)+1)
	for _, asset := range p.assets {
		key, _ := json.Marshal(asset) // text always encodes
		p.keys = append(p.keys, string(key)+":")
	}
	parameters := map[string]any{}
	for key, text := range args {
		parameters[key] = text
		if json.Valid([]byte(text)) {
			parameters[key] = json.RawMessage(text)
		}
	}
	delete(parameters, "command")
	delete(parameters, "timeout")
	p.parameters, err = json.Marshal(parameters)
	return p, err
}

// Inform makes the exchange.
func (p *program) Inform(ctx context.Context, now *strategy.Situation) error {
	if !p.permitted {
		return untrusted(strings.Join(p.process.words, " "))
	}
	p.attendant = attendantOf(ctx)
	if err := p.script.check(p.process.words, p.attendant); err != nil {
		return err
	}
	answer, err := p.process.ask(ctx, p.question(now))
	if err != nil {
		return err
	}
	err = p.read(answer)
	p.transcript.add(p.weights, err)
	if err != nil && !errors.Is(err, strategy.ErrNoTrade) {
		p.process.misspoke = true
		return fmt.Errorf("the program answered %.200q: %w", bytes.TrimSpace(answer), err)
	}
	return err
}

func (p *program) question(now *strategy.Situation) []byte {
	line := append(p.line[:0], `{"time":`...)
	if now.Time.IsZero() {
		line = append(line, "null"...)
	} else {
		line = append(now.Time.UTC().AppendFormat(append(line, '"'), time.RFC3339Nano), '"')
	}
	line = p.appendObject(append(line, `,"prices":`...), now.Prices)
	line = p.appendObject(append(line, `,"held":`...), now.Held)
	if now.Splits != nil {
		line = p.appendObject(append(line, `,"splits":`...), now.Splits)
	}
	line = strconv.AppendBool(append(line, `,"past":`...), now.Past)
	line = strconv.AppendBool(append(line, `,"resting":`...), now.Resting)
	p.line = append(append(append(line, `,"parameters":`...), p.parameters...), "}\n"...)
	return p.line
}

func (p *program) appendObject(line []byte, values []float64) []byte {
	before := byte('{')
	for i, value := range values {
		line = append(append(line, before), p.keys[i]...)
		before = ','
		if math.IsNaN(value) || math.IsInf(value, 0) {
			line = append(line, "null"...)
		} else {
			line = strconv.AppendFloat(line, value, 'g', -1, 64)
		}
	}
	return append(line, '}')
}

func (p *program) read(answer []byte) error {
	const form = `want {"weights": {"NAME": 0.6}} or {"weights": null}, and anything else on standard error`
	var reply struct {
		Weights json.RawMessage `json:"weights"`
	}
	var weights map[string]*float64
	if err := json.Unmarshal(answer, &reply); err != nil {
		return fmt.Errorf("%w; %s", err, form)
	}
	if json.Unmarshal(reply.Weights, &weights) != nil {
		return errors.New(form)
	}
	if weights == nil {
		return strategy.ErrNoTrade
	}
	clear(p.weights)
	for _, name := range slices.Sorted(maps.Keys(weights)) {
		asset, err := locate(name, p.assets)
		if err != nil {
			return err
		} else if weights[name] == nil {
			return fmt.Errorf("the weight of %s is no number", name)
		}
		p.weights[asset] += *weights[name]
	}
	if err := settle(p.weights, p.assets); err != nil {
		return err
	}
	for i, asset := range p.assets {
		if err := checkBarred(asset, p.weights[i], p.barred); err != nil {
			return err
		}
	}
	return nil
}

func (p *program) Decide(x []float64, _ []simplex.Status) { copy(x, p.weights) }
func (p *program) Observe(loss.Loss) error                { return nil }

// Close waits for the program, which may be saving its work. Its decisions have all been made, so a bad end
// is only warned of.
func (p *program) Close() error {
	a := cmp.Or(p.attendant, &attendant{})
	subject := strings.Join(p.process.words, " ")
	err := p.process.close(a.interrupted, func() {
		var tell remarks
		tell.notef("waiting up to %s for the program to end", p.process.timeout)
		_ = a.tell(subject, tell) // only a warning can fail
	})
	if err == nil {
		return nil
	}
	return a.tell(subject, remarks{warnings: []string{err.Error()}})
}

// What the program has learnt is its own; see [Forgetful].
func (p *program) MarshalBinary() ([]byte, error) { return state.Save(p.script.walk) }

func (p *program) UnmarshalBinary(data []byte) error {
	if len(data) == 0 {
		return nil // earlier releases saved nothing
	}
	return state.Restore(data, p.script.walk)
}
