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
	labels []int // each asset's cluster: its own index at first, then n and up in the order of joining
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
		edges: make([]edge, n), labels: make([]int, n), first: make([]int, 2*n), last: make([]int, 2*n),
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
		left := min(l.labels[e.from], l.labels[e.to])
		right := max(l.labels[e.from], l.labels[e.to])
		l.next[l.last[left]] = l.first[right]
		l.first[n+k], l.last[n+k] = l.first[left], l.last[right]
		for i, label := range l.labels[:n] {
			if label == left || label == right {
				l.labels[i] = n + k
			}
		}
	}
	leaf := l.first[2*n-2]
	for k := range n {
		l.leaves[k], leaf = leaf, l.next[leaf]
	}
	return l.leaves[:n]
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
		for k := done; k < len(edges); k++ {
			if c := correlations[joined][edges[k].to]; c > edges[k].correlation {
				edges[k].from, edges[k].correlation = joined, c
			}
			if edges[k].correlation > edges[best].correlation {
				best = k
			}
		}
		edges[done], edges[best] = edges[best], edges[done]
		joined = edges[done].to
	}
	slices.SortStableFunc(edges, func(a, b edge) int { return cmp.Compare(b.correlation, a.correlation) })
	return edges
}
