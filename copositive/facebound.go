package copositive

import (
	"cmp"
	"math"
	"slices"
)

// enqueue lists the m candidates by the weight of their negative entries in C,
// lightest first. A row without any is in no minimal violator.
func (s *faceSearch) enqueue(m int) {
	s.queue = s.queue[:0]
	for p := range m {
		mass, negative := 0.0, false
		for _, v := range s.reduced[p*m:][:m] {
			if v < 0 {
				mass += v * v
				negative = true
			}
		}
		if s.mass[p] = mass; negative {
			s.queue = append(s.queue, p)
		}
	}
	slices.SortFunc(s.queue, func(p, q int) int { return cmp.Compare(s.mass[p], s.mass[q]) })
}

// bound overwrites candidates with the queued ones, starting with as many as it
// can clear. It takes the better of two greedy splittings. That of B keeps u ≥ 0 on
// S, and suits dense matrices; that of C, heaviest rows first, acts like a
// colouring on matrices that are nearly graphs.
func (s *faceSearch) bound(candidates []int) (order []int, cleared int) {
	if len(s.queue) == 0 {
		return nil, 0
	}
	m := len(candidates)
	s.labels = append(append(s.labels[:0], candidates...), s.chosen...)
	s.formWhole(m)
	s.split.start(s.whole, len(s.labels), s.meter)
	if s.split.keep(m) {
		s.split.grow(s.queue)
		cleared = len(s.split.accepted) - len(s.chosen)
	}
	order = s.sortOut(candidates)
	if cleared == len(order) {
		return order, cleared
	}
	s.split.start(s.reduced, m, s.meter)
	slices.Reverse(s.queue)
	s.split.grow(s.queue)
	slices.Reverse(s.queue)
	if len(s.split.accepted) > cleared {
		return s.sortOut(candidates), len(s.split.accepted)
	}
	return order, cleared
}

// formWhole scales B on the labels, of which the first m are the candidates.
func (s *faceSearch) formWhole(m int) {
	n := len(s.labels)
	s.whole = resize(s.whole, n*n)
	for p, i := range s.labels {
		if !s.meter.spend(4 * p) {
			return
		}
		s.scale[p] = 1 / math.Sqrt(s.diagonal(i))
		row := s.row(i)
		for q, j := range s.labels[:p] {
			b := (row[j] - s.level) * s.scale[p] * s.scale[q]
			if p < m && s.reduced[p*m+q] == apart {
				b = apart
			}
			s.whole[p*n+q], s.whole[q*n+p] = b, b
		}
		s.whole[p*n+p] = 1
	}
}

// sortOut overwrites dst with the queued candidates that the splitting holds, and
// then the others.
func (s *faceSearch) sortOut(dst []int) []int {
	dst = dst[:0]
	for _, held := range [...]bool{true, false} {
		for _, p := range s.queue {
			if s.split.holds[p] == held {
				dst = append(dst, s.labels[p])
			}
		}
	}
	return dst
}
