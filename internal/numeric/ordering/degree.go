package ordering

import (
	"context"
	"errors"
	"math"
)

// ErrTooLarge is the error for a factor that would pass the given limit.
var ErrTooLarge = errors.New("the sparse factor would pass the memory limit")

const (
	// A vertex with more neighbors than this is a hub.
	hubDegree = 128

	// Each hub in a clique pays for reading this many entries of hubs' lists, and
	// one more for every eight variables of the clique.
	hubCredit = 4

	// The context is consulted when the cliques since the last time have this many variables.
	checkInterval = 1 << 12
)

// MinimumDegree returns the vertices in their order of elimination, and the number
// of entries below the diagonal in each column of the resulting factor. It stops
// with [ErrTooLarge] once their sum passes maxEntries, or with the error of ctx.
//
// The method is that of Amestoy, Davis and Duff, "An approximate minimum degree
// ordering algorithm", with pivots chosen by their approximate fill (Rothberg and
// Eisenstat, 1998). That method reads the list of a dense row at nearly every step,
// which takes quadratic time. Here such a row, a hub, stays in the graph, but its
// list is read only when the steps since the last reading have paid for it.
func MinimumDegree(ctx context.Context, g Graph, maxEntries int) (order, counts []int32, err error) {
	n := g.Order()
	m := newEliminator(g)
	order, counts = make([]int32, 0, n), make([]int32, 0, n)
	entries, work := int64(0), checkInterval
	for m.remaining > 0 {
		if work >= checkInterval {
			if err := ctx.Err(); err != nil {
				return nil, nil, err
			}
			work = 0
		}
		p := m.queue.pop()
		m.eliminate(p)
		work += 1 + len(m.members)
		for i, count := p, m.nodes[p].weight+int32(n-len(order))-m.remaining; count > m.nodes[p].weight; i = m.ring[i] {
			count--
			order, counts = append(order, i), append(counts, count)
			entries += int64(count)
		}
		if entries > int64(maxEntries) {
			return nil, nil, ErrTooLarge
		}
	}
	return order, counts, nil
}

// An eliminator holds the state of [MinimumDegree].
type eliminator struct {
	quotient
	queue     queue
	remaining int32   // The number of vertices that are not eliminated.
	ring      []int32 // Cycles of the vertices that are eliminated together.
	scores    []int32 // The place of each variable in the queue.
	credit    int64   // How many entries of hubs' lists have been paid for.

	step    int32
	members []int32 // The variables of the pivot's clique, hubs first.
	hubs    int     // How many of them are hubs.
	weight  int32   // Their total weight.

	// A hash table of the members' lists, which is empty between steps.
	buckets []int32
	hashed  []hashEntry
}

type hashEntry struct{ variable, bucket, next int32 }

func newEliminator(g Graph) *eliminator {
	n := g.Order()
	m := &eliminator{
		quotient: newQuotient(g), queue: newQueue(n), remaining: int32(n),
		ring: make([]int32, n), scores: make([]int32, n), buckets: filled(n, none),
	}
	for i := range int32(n) {
		m.ring[i] = i
		m.scores[i] = m.nodes[i].degree
		m.queue.push(i, m.scores[i])
	}
	return m
}

// score estimates the fill that eliminating a variable would cause, on the scale of a degree. Of
// the degree² pairs of its neighbors, those within the newest clique are joined already. A variable
// that stands for several vertices shares the fill among them.
//
// The hubs and the first few neighbors count as plain degree, which orders a mesh better.
func score(degree, clique, weight, hubs int32) int32 {
	const few = 32
	plain := min(degree, hubs+few)
	d, c := float64(degree-plain), float64(max(min(clique, degree)-plain, 0))
	return plain + int32(math.Sqrt((d-c)*(d+c)/math.Sqrt(float64(weight))))
}

// eliminate turns the variable p into an element.
func (m *eliminator) eliminate(p int32) {
	m.step++
	m.gather(p)
	m.measureElements(m.chooseStale())
	m.hashed = m.hashed[:0]
	for _, i := range m.members {
		if !m.nodes[i].stale {
			m.update(i, p)
		}
	}
	m.mergeTwins()
	m.finish(p)
}

// gather collects the neighbors of p, and absorbs the elements through which it reaches them.
func (m *eliminator) gather(p int32) {
	pivot := &m.nodes[p]
	if pivot.stale {
		m.refresh(pivot)
	}
	m.remaining -= pivot.weight
	m.members, m.hubs, m.weight = m.members[:0], 0, 0
	pivot.kind, pivot.visit = element, m.step
	list := m.list(pivot)
	for k, i := range list {
		reached := list[k : k+1]
		if e := &m.nodes[i]; e.kind == element {
			reached = m.clique(e)
			e.absorbInto(p)
		}
		for _, j := range reached {
			v := &m.nodes[j]
			if v.kind != variable || v.visit == m.step {
				continue
			}
			v.visit = m.step
			m.weight += v.weight
			m.queue.remove(j, m.scores[j])
			m.members = append(m.members, j)
			if v.hub {
				m.members[len(m.members)-1], m.members[m.hubs] = m.members[m.hubs], j
				m.hubs++
			}
		}
	}
}

// chooseStale decides whether the clique's long lists skip this step, and reports
// whether any does. They go together, since only then are the weights cheap to find.
func (m *eliminator) chooseStale() (some bool) {
	price := int64(0)
	for _, i := range m.members[:m.hubs] {
		if v := &m.nodes[i]; v.length > hubDegree {
			price += int64(v.length)
			m.credit += hubCredit + int64(len(m.members)/8)
		}
	}
	some = price > m.credit
	if !some {
		m.credit -= price
	}
	for _, i := range m.members[:m.hubs] {
		if v := &m.nodes[i]; some && v.length > hubDegree {
			v.stale = true
		} else if v.stale {
			m.refresh(v)
		}
	}
	return some
}

// measureElements gives each element next to the clique its weight outside of it.
func (m *eliminator) measureElements(someStale bool) {
	nodes := m.nodes
	for _, i := range m.members {
		v := &nodes[i]
		if v.stale {
			continue
		}
		for _, j := range m.list(v) {
			e := &nodes[j]
			if e.kind != element {
				continue
			}
			if e.visit != m.step {
				e.visit, e.degree = m.step, e.weight
				if someStale {
					e.degree -= m.staleWeight(e)
				}
			}
			e.degree -= v.weight
		}
	}
}

// staleWeight returns the weight of the stale hubs that e shares with the clique.
func (m *eliminator) staleWeight(e *node) (weight int32) {
	for _, i := range m.clique(e)[:e.link] {
		if v := &m.nodes[i]; v.stale && v.visit == m.step {
			weight += v.weight
		}
	}
	return weight
}

// update replaces by p the part of i's list that the clique covers, and bounds i's
// degree outside the clique. If nothing else is left, i is eliminated with p.
func (m *eliminator) update(i, p int32) {
	nodes := m.nodes
	v := &nodes[i]
	list, kept := m.list(v), int32(0)
	outside, hash := int64(0), uint32(0)
	for _, j := range list {
		switch u := &nodes[j]; {
		case u.kind == variable && u.visit != m.step:
			outside += int64(u.weight)
		case u.kind != element || j == p:
			continue
		case u.degree == 0:
			u.absorbInto(p)
			continue
		default:
			outside += int64(u.degree)
		}
		list[kept] = j
		kept++
		hash += uint32(j)
	}
	if kept == 0 {
		m.weight -= v.weight
		m.remaining -= v.weight
		m.join(p, i)
		return
	}
	list[kept] = p // There is room, since i reached p through an entry that is now gone.
	v.length, v.degree = kept+1, int32(min(int64(v.degree), outside))
	bucket := int32(hash % uint32(len(m.buckets)))
	m.hashed = append(m.hashed, hashEntry{i, bucket, m.buckets[bucket]})
	m.buckets[bucket] = int32(len(m.hashed) - 1)
}

// join makes the variable j a part of i.
func (m *eliminator) join(i, j int32) {
	m.nodes[j].absorbInto(i)
	m.ring[i], m.ring[j] = m.ring[j], m.ring[i]
}

// mergeTwins joins the variables of the clique that have the same list.
func (m *eliminator) mergeTwins() {
	for k := len(m.hashed) - 1; k >= 0; k-- {
		h := m.hashed[k]
		m.buckets[h.bucket] = none
		v := &m.nodes[h.variable]
		if h.next == none || v.kind == absorbed {
			continue
		}
		mark := m.newMark()
		for _, j := range m.list(v) {
			m.marks[j] = mark
		}
		for next := h.next; next != none; next = m.hashed[next].next {
			j := m.hashed[next].variable
			if u := &m.nodes[j]; u.kind == variable && m.sameList(u, v.length, mark) {
				v.weight += u.weight
				m.join(h.variable, j)
			}
		}
	}
}

// finish returns the clique's variables to the queue, and stores them as the element p.
func (m *eliminator) finish(p int32) {
	kept, hubs, hubWeight := m.members[:0], int32(0), int32(0)
	for _, i := range m.members[:m.hubs] {
		if v := &m.nodes[i]; v.kind == variable {
			hubWeight += v.weight
		}
	}
	for _, i := range m.members {
		v := &m.nodes[i]
		if v.kind != variable {
			continue
		}
		v.degree = min(v.degree+m.weight, m.remaining) - v.weight
		m.scores[i] = score(v.degree, m.weight-v.weight, v.weight, hubWeight)
		m.queue.push(i, m.scores[i])
		kept = append(kept, i)
		if v.hub {
			hubs++
		}
	}
	e := &m.nodes[p]
	e.weight, e.link = m.weight, hubs
	m.store(e, kept)
}
