package request

import (
	"slices"
	"strings"

	"github.com/ballast/ballast/strategy"
)

// Blend is the strategy that has members.
const Blend = "ones-ogp-blend"

func isBlend(text string) bool {
	name, _, _ := strings.Cut(strings.TrimSpace(text), ":")
	return strings.EqualFold(name, Blend)
}

// listedMembers returns the values of the key members in a blend's text, which may be a sweep's pattern.
func listedMembers(text string) (lists []string) {
	_, arguments, _ := strings.Cut(text, ":")
	listing := false
	for piece := range strings.SplitSeq(arguments, ",") {
		key, value, keyed := strings.Cut(piece, "=")
		if keyed {
			listing = isBlend(text) && strings.TrimSpace(key) == "members"
			piece = value
		}
		if listing {
			lists = append(lists, piece)
		}
	}
	return lists
}

// TakesMembers reports whether any of some strategies is a blend that lists no members itself.
func TakesMembers(strategies ...string) bool {
	return slices.ContainsFunc(strategies, func(text string) bool {
		return isBlend(text) && listedMembers(text) == nil
	})
}

// WithMembers returns the strategies, with the members written into each blend that lists none. It is an
// error if there is no such blend. The strategies may be a sweep's patterns.
func WithMembers(strategies, members []string) ([]string, error) {
	switch {
	case len(members) == 0:
		return strategies, nil
	case !slices.ContainsFunc(strategies, isBlend):
		return nil, Invalidf("--member names a member of a blend, so it needs -s %s", Blend)
	case !TakesMembers(strategies...):
		return nil, Invalidf("the blend has members=..., so --member would be ignored; give one or the other")
	}
	specs := make([]strategy.Spec, len(members))
	for i, text := range members {
		var err error
		if specs[i], err = strategy.Parse(text); err != nil {
			return nil, Invalidf("--member: %w", err)
		}
	}
	filled := slices.Clone(strategies)
	for i, text := range strategies {
		if TakesMembers(text) {
			filled[i], _ = strategy.WithMembers(text, specs...) // it is a blend
		}
	}
	return filled, nil
}
