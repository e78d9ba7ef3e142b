package classic

import (
	"cmp"
	"math"
	"slices"
)

// A linkage clusters assets by single linkage: the two clusters with the most correlated pair between
// them are joined, until one is left. Those pairs are the edges of a spanning tree, so it takes O(n²).
type linkage struct {
	edges  []edge
	labels []int // by label, that of a cluster that holds it: assets are 0 to n−1, and clusters n and up
	first  []int // by label, where the cluster's list starts
	last   []int // and ends
	next   []int // by asset, the one after it in its cluster's list
	leaves []int
}

type edge struct {
	from, to    int
	correlation float64
}

func newLinkage(n int) linkage {
	return linkage{
		edges: make([]edge, n), labels: make([]int, 2*n), first: make([]int, 2*n), last: make([]int, 2*n),
		next: make([]int, n), leaves: make([]int, n),
	}
}

// order returns the leaves of the dendrogram, in memory that the next call reuses. Of two clusters that
// are joined the one with the lower label comes first, as in SciPy.
func (l *linkage) order(correlations [][]float64) []int {
	n := len(correlations)
	for i := range n {
		l.labels[i] = i
		l.first[i] = i
		l.last[i] = i
	}
	for k, e := range l.spanningTree(correlations) {
		left := min(l.find(e.from), l.find(e.to))
		right := max(l.find(e.from), l.find(e.to))
		l.next[l.last[left]] = l.first[right]
		l.first[n+k], l.last[n+k] = l.first[left], l.last[right]
		l.labels[left] = n + k
		l.labels[right] = n + k
		l.labels[n+k] = n + k
	}
	leaf := l.first[2*n-2]
	for k := range n {
		l.leaves[k], leaf = leaf, l.next[leaf]
	}
	return l.leaves[:n]
}

// find returns the label of the largest cluster so far that holds an asset, and halves the way there.
func (l *linkage) find(label int) int {
	for l.labels[label] != label {
		l.labels[label] = l.labels[l.labels[label]]
		label = l.labels[label]
	}
	return label
}

// spanningTree returns the edges by falling correlation, which Prim's method finds.
func (l *linkage) spanningTree(correlations [][]float64) []edge {
	edges := l.edges[:len(correlations)-1]
	for k := range edges {
		edges[k] = edge{to: k + 1, correlation: math.Inf(-1)}
	}
	joined := 0
	for done := range edges {
		best := done
		row := correlations[joined]
		for k := done; k < len(edges); k++ {
			e := &edges[k]
			if row[e.to] > e.correlation {
				e.from = joined
				e.correlation = row[e.to]
			}
			if e.correlation > edges[best].correlation {
				best = k
			}
		}
		edges[done], edges[best] = edges[best], edges[done]
		joined = edges[done].to
	}
	slices.SortStableFunc(edges, func(a, b edge) int { return cmp.Compare(b.correlation, a.correlation) })
	return edges
}
