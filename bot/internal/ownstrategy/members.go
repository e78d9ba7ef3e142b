package ownstrategy

import (
	"fmt"
	"io"
	"slices"

	"github.com/ballast/ballast/loop"
	"github.com/ballast/ballast/strategy"
	"github.com/ballast/ballast/strategy/engine"
)

// Parts returns a spec and, if it is a blend, its members and theirs.
func Parts(spec strategy.Spec) []strategy.Spec {
	parts := []strategy.Spec{spec}
	for _, member := range spec.Members() {
		parts = append(parts, Parts(member)...)
	}
	return parts
}

// A blend is a strategy with members.
type blend interface {
	strategy.Informed
	strategy.Sparing
	engine.Inspector
	io.Closer
	FollowCalendar()
	WarmingUp() bool
	ReplaceMembers(with func(strategy.Strategy) strategy.Strategy)
}

// replacePrograms returns a strategy with what a function makes of each program in it, in the order of the
// spec.
func replacePrograms(s strategy.Strategy, with func(*program) strategy.Strategy) strategy.Strategy {
	switch s := s.(type) {
	case *program:
		return with(s)
	case blend:
		s.ReplaceMembers(func(member strategy.Strategy) strategy.Strategy {
			return replacePrograms(member, with)
		})
	}
	return s
}

// confine tells each file and program in a strategy which assets a blend around it is never going to buy.
func confine(s strategy.Strategy, spec strategy.Spec, assets, barred []string) {
	switch s := s.(type) {
	case *file:
		s.barred = barred
	case *program:
		s.barred = barred
	case blend:
		unweighted := slices.DeleteFunc(slices.Clone(assets), func(name string) bool {
			weight, _ := spec.Arguments().Float(name) // what is no number is no weight
			return weight > 0
		})
		if len(unweighted) < len(assets) {
			barred = slices.Concat(barred, unweighted)
		}
		members := spec.Members()
		s.ReplaceMembers(func(member strategy.Strategy) strategy.Strategy {
			if len(members) > 0 { // the default members are not listed, and are all built in
				confine(member, members[0], assets, barred)
				members = members[1:]
			}
			return member
		})
	}
}

// checkBarred refuses a weight that a blend would hand to other assets, or leave in cash.
func checkBarred(asset string, weight float64, barred []string) error {
	if weight > 0 && slices.Contains(barred, asset) {
		return fmt.Errorf("it has a weight for %s, and the blend's own weights have none", asset)
	}
	return nil
}

// Transcripts holds a [Transcript] for each program in a strategy, which may be a blend.
type Transcripts struct {
	each []*Transcript
}

// Record is [Transcript.Record] for each program.
func (t *Transcripts) Record(build loop.Builder) loop.Builder {
	return t.through(build, (*Transcript).Record)
}

// Playback is [Transcript.Playback] for each program.
func (t *Transcripts) Playback(build loop.Builder, first int) loop.Builder {
	return t.through(build, func(transcript *Transcript, one loop.Builder) loop.Builder {
		return transcript.Playback(one, first)
	})
}

func (t *Transcripts) through(build loop.Builder, wrap func(*Transcript, loop.Builder) loop.Builder,
) loop.Builder {
	return func(setting strategy.Setting) (strategy.Strategy, error) {
		built, err := build(setting)
		if err != nil {
			return nil, err
		}
		if blended, ok := built.(*forgetfulBlend); ok {
			blended.fresh = nil // nothing is rehearsed
		}
		index := 0
		return replacePrograms(built, func(p *program) strategy.Strategy {
			if index == len(t.each) {
				t.each = append(t.each, &Transcript{})
			}
			same := func(strategy.Setting) (strategy.Strategy, error) { return p, nil }
			wrapped, _ := wrap(t.each[index], same)(setting) // only building can fail
			index++
			return wrapped
		}), nil
	}
}
