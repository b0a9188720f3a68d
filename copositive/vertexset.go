package copositive

import "math/bits"

// A vertexSet has one bit for each vertex.
type vertexSet []uint64

func (s vertexSet) add(v int)    { s[v>>6] |= 1 << (v & 63) }
func (s vertexSet) remove(v int) { s[v>>6] &^= 1 << (v & 63) }

// all yields the vertices in order. The loop's body may remove the current one.
func (s vertexSet) all(yield func(v int) bool) {
	for w, word := range s {
		for ; word != 0; word &= word - 1 {
			if !yield(w<<6 + bits.TrailingZeros64(word)) {
				return
			}
		}
	}
}

func (s vertexSet) appendTo(dst []int) []int {
	for v := range s.all {
		dst = append(dst, v)
	}
	return dst
}

// intersect sets s to a ∩ b.
func (s vertexSet) intersect(a, b vertexSet) {
	for w := range s {
		s[w] = a[w] & b[w]
	}
}

// subtract removes the vertices of a from s.
func (s vertexSet) subtract(a vertexSet) {
	for w := range s {
		s[w] &^= a[w]
	}
}

// fill sets s to the vertices below n.
func (s vertexSet) fill(n int) {
	clear(s)
	for v := range n {
		s.add(v)
	}
}

func (s vertexSet) has(v int) bool { return s[v>>6]>>(v&63)&1 != 0 }

// first returns the least vertex, or −1.
func (s vertexSet) first() int {
	for v := range s.all {
		return v
	}
	return -1
}

// meets reports whether s ∩ a ∩ b has a vertex.
func (s vertexSet) meets(a, b vertexSet) bool {
	for w, word := range s {
		if word&a[w]&b[w] != 0 {
			return true
		}
	}
	return false
}

// only returns the vertex of s ∩ a if there is exactly one, and otherwise −1.
func (s vertexSet) only(a vertexSet) int {
	v := -1
	for w, word := range s {
		if word &= a[w]; word == 0 {
			continue
		}
		if v >= 0 || word&(word-1) != 0 {
			return -1
		}
		v = w<<6 + bits.TrailingZeros64(word)
	}
	return v
}
