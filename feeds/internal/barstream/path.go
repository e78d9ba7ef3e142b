package barstream

import "github.com/ballast/ballast/feeds"

// A path is the trades that the stream has shown of one symbol in one bar. A market falls in steps, while a
// change of units takes one, so it tells the two apart.
type path struct {
	first, last float64
	steepest    float64 // the largest factor, up or down, between two trades in a row
}

func factor(a, b float64) float64 { return max(a/b, b/a) }

// to returns the path with one more trade.
func (p path) to(price float64) path {
	if p.first == 0 {
		return path{price, price, 1}
	}
	return path{p.first, price, max(p.steepest, factor(p.last, price))}
}

// takePaths returns those of the due bar, and begins them anew.
func (b *book) takePaths() []path {
	paths := make([]path, len(b.series))
	for i, s := range b.series {
		paths[i] = s.paths[b.end.UnixMilli()]
		delete(s.paths, b.end.UnixMilli())
	}
	return paths
}

// event tells of a path that has gone much further on its way to a price than in any one step, and is nil for
// any other.
func (p path) event(price float64) *feeds.Event {
	const far = 1.25
	steepest := p.to(price).steepest
	if p.first > 0 && factor(p.first, price) > far*steepest {
		return &feeds.Event{Kind: feeds.Gradual, Price: p.first, Amount: steepest}
	}
	return nil
}

func attachPaths(bar *feeds.Bar, paths []path) {
	for i, p := range paths {
		if gradual := p.event(bar.Close[i]); gradual != nil {
			gradual.Asset = i
			bar.Events = append(bar.Events, *gradual)
		}
	}
}
