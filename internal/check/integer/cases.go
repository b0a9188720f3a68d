package integer

import (
	"iter"
	"math/big"
	"slices"
)

// If a matrix B is not copositive, it has a violator: an index set T on which it is
// not copositive, though it is on every proper subset. On T,
//
//	(1) B⁻¹ exists and has no positive entry, and
//	(2) B is positive semidefinite on every proper subset
//
// (Cottle, Habetler and Lemke, "On classes of copositive matrices"). Also
//
//	(3) T has no two indices that are apart: Bᵢᵢ + Bⱼⱼ ≤ 2Bᵢⱼ.
//
// Otherwise the form is concave along eᵢ − eⱼ, and a negative vector can be moved
// along it until it loses an index.
//
// A proof shows that there is no violator, case by case. A case is the claim that
// no violator holds all the chosen indices and otherwise only candidates. A step
// names branches, of which such a violator must hold one. Each branch in turn is a
// new case, and is then no longer a candidate. The steps are listed in the order in
// which their cases come up.

// MaxOrder bounds the memory of a matrix of integers.
const MaxOrder = 512

// MaxDigits bounds an integer of a proof. Order 12 needs at most 8000.
const MaxDigits = 10_000

// A Step of a proof has a vector, a factor, or else any number of classes. Its numbers are
// decimal integers. A certificate stores it under these keys.
type Step struct {
	Vector  []string   `json:"vector,omitempty"`
	Classes [][]int    `json:"classes,omitempty"`
	Factor  [][]string `json:"factor,omitempty"` // Needs format 2.
}

// Cases are those of a proof that B is copositive.
type Cases struct {
	*Budget
	B     Matrix
	Apart [][]bool
}

// NewCases calls entry for each j ≤ i of a matrix of order n.
func NewCases(work *Budget, n int, entry func(i, j int) *big.Int) (*Cases, error) {
	if n > MaxOrder {
		return nil, TooLarge("a proof of copositivity goes up to order %d, not %d", MaxOrder, n)
	}
	c := &Cases{Budget: work, Apart: make([][]bool, n)}
	c.B = NewMatrix(n, func(i, j int) *big.Int {
		if !work.Spend(500) {
			return nil
		}
		return entry(i, j)
	})
	if work.Err != nil {
		return nil, work.Err
	}
	var gap big.Int
	for i, row := range c.B {
		c.Apart[i] = make([]bool, n)
		for j, v := range row {
			c.Apart[i][j] = gap.Lsh(v, 1).Sub(&gap, row[i]).Cmp(c.B[j][j]) >= 0
		}
	}
	return c, nil
}

// A Rule takes the step for a case, and returns its branches.
type Rule func(chosen, candidates []int) (branches []int, err error)

// Verify returns nil only if the steps prove that b is copositive.
func (c *Cases) Verify(steps []Step) error {
	taken := 0
	err := c.Walk(func(chosen, candidates []int) ([]int, error) {
		if taken++; taken > len(steps) {
			return nil, Invalid("the proof ends before all cases are covered")
		}
		branches, ok := c.apply(steps[taken-1], chosen, candidates)
		if !ok {
			return nil, Invalid("step %d of the proof does not hold", taken)
		}
		return branches, nil
	})
	if err == nil && taken < len(steps) {
		return Invalid("the proof goes on after all cases are covered")
	}
	return err
}

// Walk covers every case, from the one with nothing chosen.
func (c *Cases) Walk(next Rule) error {
	all := make([]int, len(c.B))
	for i := range all {
		all[i] = i
	}
	return c.cover(nil, all, next)
}

func (c *Cases) cover(chosen, candidates []int, next Rule) error {
	branches, err := next(chosen, candidates)
	if !c.Spend(1000 + 10*len(candidates)) {
		return c.Err
	}
	if err != nil {
		return err
	}
	for _, i := range branches {
		candidates = without(candidates, func(j int) bool { return j == i })
		together := without(candidates, func(j int) bool { return c.Apart[i][j] }) // By (3).
		if err := c.cover(append(slices.Clip(chosen), i), together, next); err != nil {
			return err
		}
	}
	return nil
}

func without(indices []int, drop func(int) bool) []int {
	return slices.DeleteFunc(slices.Clone(indices), drop)
}

// apply returns the branches of a step, and whether the step holds.
func (c *Cases) apply(s Step, chosen, candidates []int) (branches []int, ok bool) {
	switch {
	case len(s.Vector)+len(s.Factor) == 0:
		return c.applyClasses(s.Classes, chosen, candidates)
	case len(s.Classes)+len(s.Vector) == 0:
		return nil, c.applyFactor(s.Factor, slices.Concat(chosen, candidates))
	case len(s.Classes)+len(s.Factor) > 0 || len(s.Vector) != len(chosen):
		return nil, false
	}
	u, ok := c.parse(s.Vector)
	if !ok {
		return nil, false
	}
	return c.ApplyVector(u, chosen, candidates)
}

// parse reads decimal integers.
func (c *Cases) parse(numbers []string) (u []*big.Int, ok bool) {
	u = make([]*big.Int, len(numbers))
	for k, digits := range numbers {
		if len(digits) > MaxDigits || !c.Spend(len(digits)*len(digits)/100) {
			return nil, false
		}
		if u[k], ok = new(big.Int).SetString(digits, 10); !ok {
			return nil, false
		}
	}
	return u, true
}

// applyFactor takes a matrix F with a row for each of the indices, and reports whether
// B ≥ t·FFᵀ for some t ≥ 0, except between indices that are apart. By (3), B is then a
// semidefinite plus a nonnegative matrix on any violator, so there is none. A short row
// of F ends in zeros.
func (c *Cases) applyFactor(rows [][]string, indices []int) bool {
	f := make([][]*big.Int, len(rows))
	ok := len(rows) == len(indices)
	for k := 0; ok && k < len(rows); k++ {
		f[k], ok = c.parse(rows[k])
	}
	if !ok {
		return false
	}
	// The largest t that the positive entries of FFᵀ allow is top/bottom.
	var top, bottom, left big.Int
	gram := NewMatrix(len(f), func(k, l int) *big.Int { return c.Inner(f[k], f[l]) })
	holds := func(b, g *big.Int) bool { return left.Set(c.Mul(b, &bottom)).Cmp(c.Mul(&top, g)) >= 0 }
	top.SetInt64(1)
	for b, g := range c.pairs(indices, gram) {
		if g.Sign() > 0 && !holds(b, g) {
			top.Set(b)
			bottom.Set(g)
		}
	}
	if top.Sign() < 0 || bottom.Sign() == 0 {
		return false
	}
	for b, g := range c.pairs(indices, gram) {
		if !holds(b, g) {
			return false
		}
	}
	return true
}

// pairs yields the entries of B on the indices with those of m, for the diagonal and
// the pairs that are not apart.
func (c *Cases) pairs(indices []int, m Matrix) iter.Seq2[*big.Int, *big.Int] {
	return func(yield func(b, m *big.Int) bool) {
		for k, i := range indices {
			for l, j := range indices[:k+1] {
				if (k == l || !c.Apart[i][j]) && !yield(c.B[i][j], m[k][l]) {
					return
				}
			}
		}
	}
}

// ApplyVector takes a vector u on the chosen indices, with a positive entry and
// with Bu ≥ 0 there. By (1), no violator T has Bu ≥ 0 on all of T, or else
// u = B⁻¹(Bu) ≤ 0 (Dickinson, "A new certificate for copositivity"). So T holds a
// candidate where Bu is negative; and by (2) it cannot do that if uᵀBu < 0.
func (c *Cases) ApplyVector(u []*big.Int, chosen, candidates []int) (branches []int, ok bool) {
	if !slices.ContainsFunc(u, func(v *big.Int) bool { return v.Sign() > 0 }) {
		return nil, false
	}
	value := new(big.Int)
	for k, i := range chosen {
		bu := c.dot(c.B[i], chosen, u)
		if bu.Sign() < 0 {
			return nil, false
		}
		value.Add(value, c.Mul(bu, u[k]))
	}
	if value.Sign() < 0 {
		return nil, true
	}
	return without(candidates, func(i int) bool { return c.dot(c.B[i], chosen, u).Sign() >= 0 }), true
}

// applyClasses takes disjoint classes of candidates, each with its members apart
// from one another, so that by (3) a violator holds at most one from each. If the
// matrix of least entries is semidefinite, B is copositive on every such choice
// together with the chosen indices. So a violator holds a candidate in no class.
func (c *Cases) applyClasses(classes [][]int, chosen, candidates []int) (branches []int, ok bool) {
	free := make([]bool, len(c.B))
	for _, i := range candidates {
		free[i] = true
	}
	for _, class := range classes {
		if len(class) == 0 {
			return nil, false
		}
		for k, i := range class {
			if i < 0 || i >= len(free) || !free[i] || !c.ApartFrom(i, class[:k]) {
				return nil, false
			}
			free[i] = false
		}
	}
	if least := c.LeastEntries(classes, chosen); c.SemidefiniteOrder(least) < len(least) {
		return nil, false
	}
	return without(candidates, func(i int) bool { return !free[i] }), true
}

// ApartFrom reports whether i is apart from each of the others.
func (c *Cases) ApartFrom(i int, others []int) bool {
	return !slices.ContainsFunc(others, func(j int) bool { return !c.Apart[i][j] })
}

// LeastEntries returns the matrix of the least entries of B between classes, after
// a class of its own for each chosen index.
func (c *Cases) LeastEntries(classes [][]int, chosen []int) Matrix {
	classes = append(slices.Collect(slices.Chunk(chosen, 1)), classes...)
	return NewMatrix(len(classes), func(k, l int) *big.Int {
		c.Spend(10 * len(classes[k]) * len(classes[l]))
		least := c.B[classes[k][0]][classes[l][0]]
		for _, i := range classes[k] {
			for _, j := range classes[l] {
				if c.B[i][j].Cmp(least) < 0 {
					least = c.B[i][j]
				}
			}
		}
		return least
	})
}
