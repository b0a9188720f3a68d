package copositive

import "math/bits"

// A cliqueSearch looks for a clique that is large enough to fall below a level.
type cliqueSearch struct {
	*graph
	meter  *meter
	found  *point
	clique []int
	sets   []uint64 // Two sets for each depth.
	open   vertexSet
}

func (s *cliqueSearch) attach(g *graph, m *meter, found *point) {
	s.graph, s.meter, s.found = g, m, found
	s.sets = resize(s.sets, 2*(g.n+2)*g.words)
	s.open = resize(s.open, g.words)
}

// frame returns the two sets of the node at the present depth.
func (s *cliqueSearch) frame() (candidates, branches vertexSet) {
	sets := s.sets[2*len(s.clique)*s.words:]
	return sets[:s.words], sets[s.words:][:s.words]
}

func (s *cliqueSearch) plan(dst []int, level float64) (order []int, cleared int, out outcome) {
	s.clique = s.clique[:0]
	coloured, branches := s.frame()
	clear(coloured)
	for v := range s.n {
		coloured.add(v)
	}
	s.colour(coloured, branches, s.sizeBelow(level)-1)
	for v := range coloured.all {
		dst = append(dst, v)
	}
	cleared = len(dst)
	for v := range branches.all {
		dst = append(dst, v)
	}
	return dst, cleared, exhausted
}

func (s *cliqueSearch) explore(order []int, level float64) outcome {
	last := order[len(order)-1]
	s.clique = append(s.clique[:0], last)
	candidates, _ := s.frame()
	clear(candidates)
	for _, v := range order {
		candidates.add(v)
	}
	candidates.intersect(candidates, s.neighbours(last))
	return s.extend(s.sizeBelow(level) - 1)
}

// extend tries to add need more vertices to the clique, from its candidates.
func (s *cliqueSearch) extend(need int) outcome {
	if need == 0 {
		s.report()
		return violated
	}
	if !s.meter.spend(200 * s.words) {
		return stopped
	}
	allowed, branches := s.frame()
	s.colour(allowed, branches, need-1)
	for v := range branches.all {
		s.clique = append(s.clique, v)
		next, _ := s.frame()
		next.intersect(allowed, s.neighbours(v))
		if out := s.extend(need - 1); out != exhausted {
			return out
		}
		s.clique = s.clique[:len(s.clique)-1]
		allowed.add(v)
	}
	return exhausted
}

// colour keeps in set as many vertices as it can colour with the given number of
// colours, and moves the others to rest.
func (s *cliqueSearch) colour(set, rest vertexSet, colours int) {
	copy(rest, set)
	open := s.open
	for range colours {
		copy(open, rest)
		empty := true
		for w := range open {
			for open[w] != 0 {
				v := w<<6 + bits.TrailingZeros64(open[w])
				rest.remove(v)
				open.remove(v)
				adjacent := s.neighbours(v)
				for x := w; x < len(open); x++ {
					open[x] &^= adjacent[x]
				}
				empty = false
			}
		}
		if empty {
			break
		}
	}
	for w := range set {
		set[w] &^= rest[w]
	}
}

// report makes the clique maximal, and gives its centre as the violator.
func (s *cliqueSearch) report() {
	for {
		candidates, _ := s.frame()
		v := -1
		for v = range candidates.all {
			break
		}
		if v < 0 {
			break
		}
		s.clique = append(s.clique, v)
		next, _ := s.frame()
		next.intersect(candidates, s.neighbours(v))
	}
	clear(s.found.u)
	for _, v := range s.clique {
		s.found.u[s.label[v]] = 1 / float64(len(s.clique))
	}
	s.found.value = s.value(len(s.clique))
}
