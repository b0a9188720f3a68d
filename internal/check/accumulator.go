package check

// An Accumulator adds up terms by their variable, in time proportional to their number.
type Accumulator struct {
	places []int // For each variable, 1 more than the place of its term, or 0.
	terms  []Term
}

// NewAccumulator returns the empty sum for so many variables.
func NewAccumulator(variables int) *Accumulator {
	return &Accumulator{make([]int, variables), make([]Term, 0, variables)}
}

// Add adds a term.
func (a *Accumulator) Add(variable int, value Number) {
	if k := a.places[variable]; k > 0 {
		a.terms[k-1].Value = a.terms[k-1].Value.Plus(value)
		return
	}
	a.terms = append(a.terms, Term{variable, value})
	a.places[variable] = len(a.terms)
}

// Value returns the coefficient of a variable.
func (a *Accumulator) Value(variable int) Number {
	if k := a.places[variable]; k > 0 {
		return a.terms[k-1].Value
	}
	return Number{}
}

// Take returns the sum, and starts a new one, which overwrites it.
func (a *Accumulator) Take() []Term {
	terms := a.terms
	for _, t := range terms {
		a.places[t.Variable] = 0
	}
	a.terms = a.terms[:0]
	return terms
}
