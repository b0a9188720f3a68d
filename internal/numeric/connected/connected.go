// Package connected finds the connected parts of a dense graph.
package connected

import "slices"

// Components returns the components of the graph on n vertices, the smallest first and each in
// increasing order. The relation joined must be symmetric.
func Components(n int, joined func(i, j int) bool) (parts [][]int) {
	seen := make([]bool, n)
	for first := range n {
		if seen[first] {
			continue
		}
		part := []int{first}
		seen[first] = true
		for k := 0; k < len(part); k++ {
			for j := range n {
				if !seen[j] && joined(part[k], j) {
					part, seen[j] = append(part, j), true
				}
			}
		}
		slices.Sort(part)
		parts = append(parts, part)
	}
	slices.SortStableFunc(parts, func(a, b []int) int { return len(a) - len(b) })
	return parts
}
