package strategy

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// membersKey is the parameter of a blend that lists its members, joined by +. A member's commas are written
// as semicolons, so that the list is one value. %2B, %3B, %2E and %25 stand for its own + ; . and %.
const membersKey = "members"

var (
	memberEscapes   = strings.NewReplacer(",", ";", "+", "%2B", ";", "%3B", "%2", "%252", "%3", "%253")
	memberUnescapes = strings.NewReplacer(";", ",", "%2B", "+", "%3B", ";", "%2E", ".", "%25", "%")
)

// Members returns the members that a blend was given. It is nil for a blend with its default members, and for
// any other strategy.
func (s Spec) Members() []Spec { return slices.Clone(s.members) }

// WithMembers returns the text of a blend with members in place of any that it lists. The text is not
// checked beyond its name, so it may be the pattern of a sweep.
func WithMembers(text string, members ...Spec) (string, error) {
	name, list, _ := strings.Cut(strings.TrimSpace(text), ":")
	if !strings.EqualFold(name, blendName) {
		return "", fmt.Errorf("strategy %s has no members; %s has", name, blendName)
	}
	pairs := slices.DeleteFunc(splitPairs(list), func(pair string) bool {
		key, _, _ := strings.Cut(pair, "=")
		return strings.TrimSpace(key) == membersKey
	})
	var texts []string
	for _, member := range members {
		escaped := memberEscapes.Replace(member.text)
		if !strings.ContainsAny(escaped, `/\`) {
			escaped = strings.ReplaceAll(escaped, "..", "%2E%2E") // a sweep would read a range
		}
		texts = append(texts, escaped)
	}
	if len(texts) > 0 {
		pairs = append(pairs, membersKey+"="+strings.Join(texts, "+"))
	}
	return strings.TrimSuffix(name+":"+strings.Join(pairs, ","), ":"), nil
}

func parseMembers(list string) (members []Spec, err error) {
	if list == automatic {
		return nil, nil
	}
	for escaped := range strings.SplitSeq(list, "+") {
		text := strings.TrimSpace(memberUnescapes.Replace(escaped))
		if text == "" {
			return nil, errors.New("a member is empty; want members such as ucrp+trend")
		}
		member, err := Parse(text)
		switch {
		case err != nil:
			return nil, fmt.Errorf("member %s: %w", text, err)
		case member.entry.Hindsight:
			return nil, fmt.Errorf("member %s is chosen in hindsight, and would show the blend the future", text)
		case slices.ContainsFunc(members, member.Same):
			return nil, fmt.Errorf("member %s is given twice", text)
		}
		members = append(members, member)
	}
	return members, nil
}
