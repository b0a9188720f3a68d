package problemfile

import (
	"math"
	"slices"
	"strings"

	"github.com/copal/copal/internal/read/text"
)

// A cbfStack is the body of VAR or CON: a vector, cut into pieces that lie in cones.
type cbfStack struct {
	length int
	cones  []cbfCone
}

// A cbfCone is a line of a [cbfStack].
type cbfCone struct {
	kind    string // As in the file, but without the @k: of a power cone.
	at, dim int
	weights []float64 // Of POW and POW*.
}

// factors returns how many entries of c stand in a geometric mean.
func (c cbfCone) factors() int {
	if strings.HasPrefix(c.kind, "GMEANABS") {
		return c.dim - 1
	}
	return len(c.weights)
}

// isBound reports whether c needs no more than bounds on its entries.
func (c cbfCone) isBound() bool { return slices.Contains([]string{"F", "L+", "L-", "L="}, c.kind) }

// size returns what c adds to the problem, as [cbfBuilder.addCone] restates it.
func (c cbfCone) size(ofVariables bool) problemSize {
	if c.kind == "F" || ofVariables && c.isBound() {
		return problemSize{}
	}
	extra := 0 // Variables, each of which joins one more constraint to the others.
	if k := c.factors(); 2 <= k && k < c.dim {
		extra = k - 2 + min(1, c.dim-k-1)
	}
	return problemSize{extra, 1 + extra, c.dim + 2*extra}
}

// counts reads a line of two counts.
func (r *cbfReader) counts(first, second string) (m, n, at int) {
	var fields [2]text.Span
	r.record(fields[:], "the numbers of "+first+" and of "+second)
	return r.Integer(fields[0], "the number of "+first, 0, MaxEntries), r.Integer(fields[1], "the number of "+second, 0, MaxEntries), fields[0].At
}

// powerWeights reads the body of POWCONES or POW*CONES.
func (r *cbfReader) powerWeights(keyword string) {
	lists, total, at := r.counts("cones", "weights")
	left := total
	for k := 0; k < lists && r.Err == nil; k++ {
		n, _ := r.integer("the number of weights of a cone", 1, MaxEntries)
		if left -= n; left < 0 {
			break
		}
		r.weights[keyword] = append(r.weights[keyword], r.weightList(n))
	}
	if left != 0 {
		r.Failf(at, "the cones of %s do not have the %s that this line promises", keyword, text.Count(total, "weight", "weights"))
	}
}

func (r *cbfReader) weightList(n int) (weights []float64) {
	least, sum := math.Inf(1), 0.0
	for len(weights) < n && r.Err == nil {
		word := r.word("a weight")
		w := r.Number(word, "the weight")
		if w <= 0 {
			r.Failf(word.At, "the weight of a power cone must be positive")
		}
		// This keeps every exponent that is made from the weights strictly between 0 and 1.
		if least, sum = min(least, w), sum+w; least/sum < 1e-15 {
			r.Failf(word.At, "a weight of this power cone is lost in the rounding of their sum")
		}
		weights = append(weights, w)
	}
	return weights
}

// stack reads the body of VAR or CON, whose entries an error calls noun.
func (r *cbfReader) stack(noun string, ofVariables bool) (s cbfStack) {
	length, count, at := r.counts(noun, "cones")
	if ofVariables {
		r.grow(at, problemSize{variables: length})
	}
	for len(s.cones) < count && s.length <= length && r.Err == nil {
		c := r.cone()
		r.grow(c.at, c.size(ofVariables))
		s.length, s.cones = s.length+c.dim, append(s.cones, c)
	}
	if s.length != length {
		r.Failf(at, "the sizes of the cones do not add up to the number of %s, %d", noun, length)
	}
	return s
}

func (r *cbfReader) cone() cbfCone {
	var fields [2]text.Span
	r.record(fields[:], "a cone and its size")
	name := fields[0]
	list := name.Before(":")
	if strings.HasPrefix(list.Text, "@") && list != name {
		name = name.From(len(list.Text) + 1)
	}
	c := cbfCone{kind: strings.ToUpper(name.Text), at: fields[0].At}
	lo, hi := 1, MaxEntries
	switch parametric := name != fields[0]; {
	case parametric && (c.kind == "POW" || c.kind == "POW*"):
		section := c.kind + "CONES"
		if k := r.index(list.From(1), "the list of weights", section, len(r.weights[section])); r.Err == nil {
			c.weights = r.weights[section][k]
		}
		lo = len(c.weights)
	case parametric:
		r.unknownCone(fields[0])
	case c.isBound():
		lo = 0
	case c.kind == "QR", c.kind == "GMEANABS", c.kind == "GMEANABS*":
		lo = 2
	case c.kind == "EXP", c.kind == "EXP*":
		lo, hi = 3, 3
	case c.kind == "SVECPSD":
		r.Failf(name.At, "SVECPSD is ambiguous: some programs pack the lower triangle by columns, and others by rows; use PSDVAR or PSDCON")
	case c.kind != "Q":
		r.unknownCone(name)
	}
	c.dim = r.Integer(fields[1], "the size of the cone", lo, hi)
	return c
}

func (r *cbfReader) unknownCone(name text.Span) {
	r.Failf(name.At, "the cone %s is not supported; the cones are F, L+, L-, L=, Q, QR, and EXP, GMEANABS and @k:POW with their duals (*)", text.Quote(name.Text))
}
