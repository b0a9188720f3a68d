package copositive

import "slices"

// A cliqueSearch looks for a clique that is large enough to fall below a level.
type cliqueSearch struct {
	*graph
	meter     *meter
	found     *point
	clique    []int
	sets      []uint64 // Two sets for each depth.
	colouring colouring

	// The local search: the vertices joined to all of the clique, those joined to
	// all but one, and those that have left it.
	joined, nearlyJoined, left vertexSet
}

func (s *cliqueSearch) attach(g *graph, m *meter, found *point) {
	s.graph, s.meter, s.found = g, m, found
	s.sets = resize(s.sets, 2*(g.n+1)*g.words)
	s.joined = resize(s.joined, g.words)
	s.nearlyJoined = resize(s.nearlyJoined, g.words)
	s.left = resize(s.left, g.words)
	s.colouring.attach(g, m)
}

func (s *cliqueSearch) sample(start int) {
	s.clique = append(s.clique[:0], start)
	s.improve()
}

// frame returns the two sets of the node at the present depth.
func (s *cliqueSearch) frame() (candidates, branches vertexSet) {
	sets := s.sets[2*len(s.clique)*s.words:]
	return sets[:s.words], sets[s.words:][:s.words]
}

func (s *cliqueSearch) plan(dst []int, level float64) (order []int, cleared int, out outcome) {
	s.clique = s.clique[:0]
	coloured, branches := s.frame()
	coloured.fill(s.n)
	if s.colouring.split(coloured, branches, s.sizeBelow(level)-1); s.meter.stopped {
		return nil, 0, stopped
	}
	dst = coloured.appendTo(dst)
	return branches.appendTo(dst), len(dst), exhausted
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
	s.meter.spend(len(order))
	return s.extend(s.sizeBelow(level) - 1)
}

// extend tries to add need more vertices to the clique, from its candidates.
func (s *cliqueSearch) extend(need int) outcome {
	if need == 0 {
		if s.improve(); s.meter.stopped {
			return stopped
		}
		return violated
	}
	allowed, branches := s.frame()
	if s.colouring.split(allowed, branches, need-1); s.meter.stopped {
		return stopped
	}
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

// improve adds vertices to the clique while it can, and swaps one when it cannot.
// No vertex is swapped in after it has left, so this ends. The clique's centre
// becomes the found point.
func (s *cliqueSearch) improve() {
	clear(s.left)
	for s.meter.spend((len(s.clique) + 10) * (2*s.words + 4)) {
		s.findJoined()
		if v := s.joined.first(); v >= 0 {
			s.clique = append(s.clique, v)
			continue
		}
		v := s.nearlyJoined.first()
		if v < 0 {
			break
		}
		k := slices.IndexFunc(s.clique, func(w int) bool { return !s.neighbours(v).has(w) })
		s.left.add(s.clique[k])
		s.clique[k] = v
	}
	clear(s.found.u)
	for _, v := range s.clique {
		s.found.u[s.label[v]] = 1 / float64(len(s.clique))
	}
	s.found.value = s.value(len(s.clique))
}

func (s *cliqueSearch) findJoined() {
	joined, nearly := s.joined, s.nearlyJoined
	copy(joined, s.neighbours(s.clique[0]))
	for w := range nearly {
		nearly[w] = ^joined[w]
	}
	nearly[s.words-1] &= ^uint64(0) >> (64*s.words - s.n)
	for _, v := range s.clique[1:] {
		for w, adjacent := range s.neighbours(v) {
			nearly[w] = nearly[w]&adjacent | joined[w]&^adjacent
			joined[w] &= adjacent
		}
	}
	nearly.subtract(s.left)
	for _, v := range s.clique {
		nearly.remove(v)
	}
}
