package strategy

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/strategy/constant"
	"github.com/ballast/ballast/strategy/engine"
	"github.com/ballast/ballast/strategy/internal/blend"
	"github.com/ballast/ballast/strategy/internal/steady"
	"github.com/ballast/ballast/strategy/simplex"
)

const blendName = "ones-ogp-blend"

var (
	_ Informed         = blended{}
	_ Sparing          = blended{}
	_ engine.Inspector = blended{}
	_ io.Closer        = blended{}
)

func blendEntry() Entry {
	return Entry{
		Name: blendName, Family: "ONES-OGP", PortfolioOnly: true, AnyKeys: true,
		Summary: "the engine shares the money among strategies; SPY=0.6,TLT=0.4 sets its start",
		Parameters: []Parameter{
			{Name: membersKey, Default: automatic, Help: "the strategies, as ucrp+trend, or each with --member; " +
				"auto is " + strings.Join(defaultMembers(), "+")},
			choice("by", "the mixer, which sets the members' shares", "ones-ogp-plus", "ones-ogp", "ucrp"),
			integer("every", 0, 0, 1_000_000,
				"the bars in a round of the mixer; 0 is a month, or 31 bars if sooner"),
			share("max_cash", "100%", 0, 1, "the most cash to hold; 0 stays fully invested"),
			share("near", automatic, 0, 1, "the most of the portfolio that may differ from its start; "+
				"auto is 25% for given weights, and else 100%"),
		},
		build: buildBlend,
	}
}

// defaultMembers has one rule for each idea that has lasted: spread the money, hold less in storms, leave
// what is falling, and prefer what has risen.
func defaultMembers() []string {
	return []string{"ucrp", "ones-ogp-steady", "trend", "momentum", "mean-variance"}
}

// blended gives a blend the types of this package.
type blended struct{ *blend.Blend }

// ReplaceMembers puts what a function makes of each member in its place.
func (b blended) ReplaceMembers(with func(Strategy) Strategy) {
	b.Replace(func(member blend.Strategy) blend.Strategy { return with(member) })
}

func buildBlend(s Setting, args Arguments) (_ Strategy, err error) {
	options := blend.Options{
		Options: steady.Options{Near: 1, Costs: s.Costs, CashLeg: s.Cash},
		Delay:   s.Delay, Every: args.integer("every"), NoTrade: ErrNoTrade,
	}
	options.MaxCash, _ = args.Float("max_cash")
	own := ownWeights(blendEntry(), args)
	if options.Anchor, err = anchorOf(s, own, blendEntry()); err != nil {
		return nil, err
	}
	if options.Anchor != nil {
		options.Near = ownNear
	}
	if near, err := args.Float("near"); err == nil {
		options.Near = near
	}
	if _, err := steady.NewBand(s.Domain, options.Options); err != nil {
		return nil, err // before a member is blamed for it
	}
	if options.Members, err = buildMembers(s, args[membersKey], own, options.Anchor); err != nil {
		return nil, err
	}
	options.NewMixer = mixerMaker(args["by"], len(options.Members), s.Costs)
	built, err := blend.New(s.Domain, options)
	return blended{built}, err
}

// ownWeights returns the arguments that are not an entry's parameters.
func ownWeights(entry Entry, args Arguments) Arguments {
	own := maps.Clone(args)
	for _, p := range entry.Parameters {
		delete(own, p.Name)
	}
	return own
}

// anchorOf returns the user's weight for each asset, or nil if none are given.
func anchorOf(s Setting, own Arguments, entry Entry) ([]float64, error) {
	if len(own) == 0 {
		return nil, nil
	}
	names := s.Names
	if !s.Cash {
		names = append(slices.Clone(names), "cash")
	}
	var keys []string
	for _, p := range entry.Parameters {
		keys = append(keys, p.Name)
	}
	weights, err := namedWeights(names, own, keys...)
	isUnknown := func(key string) bool { return key == strings.ToLower(key) && !slices.Contains(names, key) }
	if err != nil && slices.ContainsFunc(slices.Collect(maps.Keys(own)), isUnknown) {
		err = fmt.Errorf("%w (its parameters are %s)", err, strings.Join(keys, ", "))
	}
	if err = cmp.Or(err, scaleToOne(weights)); err != nil {
		return nil, err
	}
	return weights[:len(weights)-1], nil
}

func buildMembers(s Setting, list string, own Arguments, anchor []float64,
) (members []blend.Member, err error) {
	given := list != automatic
	if !given {
		list = strings.Join(defaultMembers(), "+")
	}
	specs, err := parseMembers(list)
	if err != nil {
		return nil, err
	}
	s.Memory /= int64(len(specs))
	for _, spec := range specs {
		member := blend.Member{Name: spec.text}
		if given || len(own) == 0 {
			member.Strategy, err = buildGivenMember(spec, s, own)
		} else {
			member, err = buildAnchoredMember(spec, s, own, anchor)
		}
		if err != nil {
			return nil, errors.Join(fmt.Errorf("member %s: %w", spec, err), closeMembers(members))
		}
		members = append(members, member)
	}
	return members, nil
}

// buildGivenMember refuses a member with a weight for an asset that the blend is never going to buy.
func buildGivenMember(spec Spec, s Setting, own Arguments) (Strategy, error) {
	for _, name := range s.Names {
		wanted, _ := spec.args.Float(name) // what is no number is no weight
		allowed, _ := own.Float(name)
		if len(own) > 0 && name != "cash" && wanted > 0 && allowed == 0 {
			return nil, fmt.Errorf("it has a weight for %s, and the blend's own weights have none", name)
		}
	}
	return spec.build(s)
}

// buildAnchoredMember builds a default member that starts from the user's weights.
func buildAnchoredMember(spec Spec, s Setting, own Arguments, anchor []float64,
) (member blend.Member, err error) {
	member.Name = spec.text
	switch {
	case spec.text == "ucrp":
		return blend.Member{Name: "your weights", Strategy: constant.NewRebalanced(anchor)}, nil
	case spec.entry.AnyKeys:
		maps.Copy(spec.args, own)
		spec.args["near"] = "100%" // the blend keeps the sum near
	default:
		member.Tilts = true
		s.Domain = simplex.New(s.Domain.Len()) // the limits apply to the weights after the tilt
	}
	member.Strategy, err = spec.build(s)
	return member, err
}

func closeMembers(members []blend.Member) (err error) {
	for _, member := range members {
		if closer, ok := member.Strategy.(io.Closer); ok {
			err = errors.Join(err, closer.Close())
		}
	}
	return err
}

// mixerMaker takes moving money between members to cost what trading the mean coordinate does.
func mixerMaker(name string, members int, costs []float64) func() blend.Strategy {
	domain := simplex.New(members)
	cost := vector.Sum(costs) / float64(max(len(costs), 1))
	return func() blend.Strategy {
		switch name {
		case "ones-ogp":
			return engine.New(domain, engine.Options{})
		case "ucrp":
			return constant.NewRebalanced(domain.Center())
		}
		return engine.NewPlus(domain, engine.PlusOptions{
			Caution: engine.DefaultCaution, Costs: slices.Repeat([]float64{cost}, members),
		})
	}
}
