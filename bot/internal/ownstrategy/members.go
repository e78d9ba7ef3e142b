package ownstrategy

import (
	"io"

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
