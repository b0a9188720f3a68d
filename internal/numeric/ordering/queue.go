package ordering

const none = -1

// A queue holds variables in doubly linked lists, one for each score.
type queue struct {
	head  []int32
	links []link
	least int32 // No list before this one has a variable.
}

type link struct{ previous, next int32 }

func newQueue(n int) queue { return queue{head: filled(n+1, none), links: make([]link, n)} }

func (q *queue) push(i, score int32) {
	next := q.head[score]
	q.links[i], q.head[score] = link{none, next}, i
	if next != none {
		q.links[next].previous = i
	}
	q.least = min(q.least, score)
}

func (q *queue) remove(i, score int32) {
	l := q.links[i]
	if l.next != none {
		q.links[l.next].previous = l.previous
	}
	if l.previous != none {
		q.links[l.previous].next = l.next
	} else {
		q.head[score] = l.next
	}
}

// pop removes the newest variable of the least score. There must be one.
func (q *queue) pop() int32 {
	for q.head[q.least] == none {
		q.least++
	}
	i := q.head[q.least]
	q.remove(i, q.least)
	return i
}

func filled(n int, value int32) []int32 {
	s := make([]int32, n)
	for i := range s {
		s[i] = value
	}
	return s
}
