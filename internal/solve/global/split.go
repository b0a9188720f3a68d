package global

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/check"
)

// split looks for a better point, and then opens two children unless that has closed the branch.
func (t *task) split(ctx context.Context) {
	var start *warmStart
	errors := make([]float64, t.n)
	if r := t.relaxation; r != nil && r.factor.Rows > 0 {
		t.search(ctx)
		start, errors = r.warmStart(), r.errors()
	} else {
		t.offer(ctx, t.mean)
	}
	d := t.division(errors)
	low, high, err := t.Divide(t.region, d)
	if t.closed() || err != nil {
		return
	}
	t.Split, t.low, t.high = &d, newBranch(), newBranch()
	t.children = []*task{
		{problem: t.problem, branch: t.low, region: low, bound: t.bound, start: start, mean: t.mean},
		{problem: t.problem, branch: t.high, region: high, bound: t.bound, start: start, mean: t.mean},
	}
}

// division chooses the variable whose products in f are furthest from those of the mean, with a
// preference for a discrete choice that the mean leaves open. Its quantity is −1 if there is none.
func (t *task) division(errors []float64) check.Division {
	const (
		undecided = 1e-3 // The share of its range from which a discrete choice counts as open.
		narrowest = 1e-9 // A range is not split once it is this share of the size of its ends.
		inner     = 0.2  // A split leaves this share of a range on either side.
	)
	share := func(j int) float64 { return clamp((t.mean[j]-t.region.Lower[j])/width(t.region, j), 0, 1) }
	doubts := slices.Repeat([]float64{-1}, t.n) // They stay negative where there is no discrete choice.
	for _, pair := range t.pairs {
		if i, j := pair[0], pair[1]; free(t.region, i) && free(t.region, j) {
			doubts[i] = max(doubts[i], min(share(i), share(j)))
		}
	}
	d, best, largest := check.Division{Quantity: -1}, math.Inf(-1), slices.Max(append(errors, 0))
	_, terms := t.terms(t.mean)
	resolved := t.best.value-t.bound <= 4*epsilon*terms // Narrower ranges cannot beat rounding error.
	exact := largest <= undecided*min(t.goal(t.best.value)-t.bound, 1+math.Abs(t.bound))
	for j := range t.n {
		at, score := t.region.Lower[j], 0.0
		if errors[j] > 0 {
			score = errors[j] / largest
		}
		switch {
		case !free(t.region, j):
			continue
		case t.TwoValued[j]:
			doubts[j] = min(share(j), 1-share(j))
		case doubts[j] >= 0:
		case !resolved && t.curved(t.region, j) && width(t.region, j) > narrowest*(math.Abs(at)+math.Abs(t.region.Upper[j])):
			at += clamp(share(j), inner, 1-inner) * width(t.region, j)
		default:
			continue
		}
		if doubts[j] > undecided || doubts[j] >= 0 && exact {
			score += doubts[j]
		} else if exact {
			score-- // The products do not explain the gap, so any discrete choice comes first.
		}
		if score > best {
			best, d = score, check.Division{Quantity: j, At: at}
		}
	}
	return d
}

// narrowByRows cuts off the ends of ranges that the rows do not let a continuous quantity reach.
// Where the margin is most of what a first pass leaves, a second one cuts that down too.
func (t *task) narrowByRows(ctx context.Context, s *simplex) {
	const (
		worthwhile = 0.1   // The least share of a range that is cut off.
		margin     = 1e-11 // The share that is left beyond the last point, as room for the proof.
	)
	skipped := t.pinned(t.region)
	for j, twoValued := range t.TwoValued {
		skipped[j] = skipped[j] || twoValued
	}
	for pass := 0; pass < 2 && t.rows.Rows > 0; pass++ {
		before := t.region
		for side := check.LowerSide(0); side < check.LowerSide(len(t.Forms)) && ctx.Err() == nil; side++ {
			i := side.Quantity()
			end, inward := t.end(side)
			span := width(t.region, i)
			if skipped[i] || inward*(s.values[i]-end) <= worthwhile*span {
				continue
			}
			s.descend(ctx, along(i, inward))
			room := max(margin*span, rowTolerance*max(s.sizes[i], math.Abs(s.values[i])))
			if at := s.values[i] - inward*room; inward*(at-end) > worthwhile*span {
				t.exclude(side, at, func(check.Region) *check.Minorant {
					return &check.Minorant{Farkas: true, Cuts: append(s.multipliers(false), check.Cut{Sides: [3]check.Side{side.Opposite()}, Weight: 1})}
				})
				s.Region = t.region
			}
		}
		for i := range skipped {
			skipped[i] = width(t.region, i) >= 4*margin*width(before, i)
		}
	}
}

// narrowByValue cuts off the far parts of the root's wide ranges where a convex minorant shows f to
// be high. Each pass sharpens the minorants of the next, since their error grows with the ranges.
func (t *task) narrowByValue(ctx context.Context) {
	const growth = 16 // From one distance that is tried to the next.
	convex := func(r check.Region) *check.Minorant {
		e := newRelaxation(newFrame(t.program, r, nil), nil).estimate(ctx, t.goal(t.best.value), t.best.x)
		t.work += e.work
		return e.minorant
	}
	for again := t.number == 0 && t.best.x != nil; again; {
		again = false
		for side := check.LowerSide(0); side < check.LowerSide(t.n) && ctx.Err() == nil; side++ {
			j := side.Quantity()
			end, inward := t.end(side)
			for d := 2 * max(1, math.Abs(t.best.x[j])); !t.TwoValued[j] && growth*d < inward*(t.best.x[j]-end); d *= growth {
				if t.exclude(side, t.best.x[j]-inward*d, convex) {
					again = true
					break
				}
			}
		}
	}
}

// end returns the end of its range that a side belongs to, and the sign of the way into the range.
func (t *task) end(s check.Side) (end, inward float64) {
	if s.Upper() {
		return t.region.Upper[s.Quantity()], -1
	}
	return t.region.Lower[s.Quantity()], 1
}

// exclude moves the end of a side, if the minorant of the part that this cuts off closes that part.
func (t *task) exclude(side check.Side, to float64, minorant func(check.Region) *check.Minorant) bool {
	d, leaf, rest := check.Division{Quantity: side.Quantity(), At: to}, newBranch(), newBranch()
	gone, kept, err := t.Divide(t.region, d)
	low, high := leaf, rest
	if side.Upper() {
		gone, kept, low, high = kept, gone, high, low
	}
	if err != nil || kept.Empty() {
		return false
	}
	if leaf.own = math.Inf(1); !gone.Empty() {
		leaf.Minorant = minorant(gone)
		t.work += t.checkWork(leaf.Minorant)
		if leaf.own, err = t.Least(gone, leaf.Minorant); err != nil || leaf.own < t.cutoff(t.best.value) {
			return false
		}
	}
	t.Split, t.low, t.high = &d, low, high
	t.memory, t.excluded = t.memory+leaf.memory()+t.branch.memory(), min(t.excluded, leaf.own)
	t.branch, t.region = rest, kept
	return true
}
