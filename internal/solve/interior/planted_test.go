package interior

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/copal/copal/internal/numeric/dense"
	"github.com/copal/copal/internal/numeric/sparse"
	"github.com/copal/copal/linalg"
)

// A recipe says which parts a planted program has.
type recipe struct {
	variables, equalities, inequalities int
	secondOrder, semidefinite           []int // Dimensions and orders.
	bounded, quadratic                  bool
	density                             float64
}

// A planted program is built around a point and a multiplier that satisfy the optimality conditions.
type planted struct {
	recipe
	Program
	x       []float64
	optimum float64
}

func normals(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}

// complementaryMatrices returns two packed semidefinite matrices whose product is zero.
func complementaryMatrices(rng *rand.Rand, order int) (s, z []float64) {
	var basis linalg.Eigen
	if err := basis.Factor(normals(rng, order*order), order); err != nil {
		panic(err)
	}
	s, z = make([]float64, order*(order+1)/2), make([]float64, order*(order+1)/2)
	for k := range order {
		outer := make([]float64, order*order)
		linalg.AddOuter(outer, 1, basis.Vector(k), basis.Vector(k))
		addPacked([][]float64{s, z}[k%2], 0.5+rng.Float64(), dense.View(outer, order, order))
	}
	return s, z
}

func plant(seed uint64, r recipe) planted {
	rng, n := rand.New(rand.NewPCG(seed, 0)), r.variables
	p := planted{recipe: r, x: normals(rng, n)}
	s, z := make([]float64, r.equalities), normals(rng, r.equalities)
	for range r.inequalities {
		active := float64(rng.IntN(2))
		s, z = append(s, (1-active)*(0.1+rng.Float64())), append(z, active*(0.1+rng.Float64()))
	}
	for _, dim := range r.secondOrder {
		u := normals(rng, dim-1)
		s, z = append(append(s, linalg.Norm2(u)), u...), append(z, 2*linalg.Norm2(u))
		linalg.Scale(u, -2)
		z = append(z, u...)
	}
	for _, order := range r.semidefinite {
		a, b := complementaryMatrices(rng, order)
		s, z = append(s, a...), append(z, b...)
	}
	var pattern []sparse.Entry
	for i := range s {
		for j := range n {
			if rng.Float64() < r.density || i%n == j && i < 2*n {
				pattern = append(pattern, sparse.Entry{Row: i, Col: j})
			}
		}
	}
	j, h := sparse.New(len(s), len(pattern)), sparse.NewSymmetric(0)
	j.AppendRows(len(s), pattern)
	copy(j.Values, normals(rng, len(pattern)))
	for k := 1; k < n && r.quadratic; k++ { // Each adds (xₖ + 2xₖ₋₁)², so H is not diagonally dominant.
		h.Append(sparse.Entry{Row: k, Col: k}, sparse.Entry{Row: k, Col: k - 1}, sparse.Entry{Row: k - 1, Col: k - 1})
		copy(h.Values[3*k-3:], []float64{1, 2, 4})
	}
	p.J, p.H, p.Cones, p.Slope, p.Constant = &j, &h, r.cones(), make([]float64, n), make([]float64, len(s))
	p.Lower, p.Upper = slices.Repeat([]float64{math.Inf(-1)}, n), slices.Repeat([]float64{math.Inf(1)}, n)
	for k := 0; k < n && r.bounded; k++ {
		switch rng.IntN(5) {
		case 0:
			p.Lower[k], p.Slope[k] = p.x[k], 1
		case 1:
			p.Lower[k], p.Upper[k], p.Slope[k] = p.x[k]-1, p.x[k], -1
		case 2:
			p.Lower[k], p.Upper[k] = p.x[k]-2, p.x[k]+3
		case 3:
			p.Lower[k], p.Upper[k], p.Slope[k] = p.x[k], p.x[k], rng.NormFloat64()
		}
	}
	curved := make([]float64, n)
	h.AddMul(curved, p.x)
	j.AddMulTrans(p.Slope, z)
	linalg.Axpy(p.Slope, -1, curved)
	j.Mul(p.Constant, p.x)
	linalg.Scale(p.Constant, -1)
	linalg.Axpy(p.Constant, 1, s)
	p.optimum = linalg.Dot(p.Slope, p.x) + linalg.Dot(curved, p.x)/2
	return p
}

func (r recipe) cones() []Cone {
	row := r.equalities + r.inequalities
	cones := []Cone{Nonnegative(r.equalities, row)}
	for _, dim := range r.secondOrder {
		cones, row = append(cones, SecondOrder(row, row+dim)), row+dim
	}
	for _, order := range r.semidefinite {
		cones, row = append(cones, Semidefinite(row, order)), row+order*(order+1)/2
	}
	return cones
}

// outside returns how far v is from the cones by their definitions, apart from the equalities.
func (r recipe) outside(v []float64) (distance float64) {
	v = v[r.equalities:]
	for _, entry := range v[:r.inequalities] {
		distance = max(distance, -entry)
	}
	v = v[r.inequalities:]
	for _, dim := range r.secondOrder {
		distance, v = max(distance, linalg.Norm2(v[1:dim])-v[0]), v[dim:]
	}
	for _, order := range r.semidefinite {
		var eigen linalg.Eigen
		a := dense.View(make([]float64, order*order), order, order)
		if unpack(a, v); eigen.Factor(a.Data, order) != nil {
			return math.NaN()
		}
		distance, v = max(distance, -eigen.Values()[0]), v[order*(order+1)/2:]
	}
	return distance
}

// The program's own functions let the barrier method solve it too.
func (p *planted) Values(x []float64) (f float64, g []float64) {
	f, g, _, _ = p.Differentiate(x)
	return f, g
}

func (p *planted) Differentiate(x []float64) (f float64, g, gradient []float64, finite bool) {
	g, gradient = make([]float64, len(p.Constant)), slices.Clone(p.Slope)
	p.J.Mul(g, x)
	linalg.Axpy(g, 1, p.Constant)
	p.H.AddMul(gradient, x)
	return (linalg.Dot(gradient, x) + linalg.Dot(p.Slope, x)) / 2, g, gradient, true
}

func (p *planted) SetHessian([]float64) {}

// check recomputes the optimality conditions at a method's iterate.
func (p *planted) check(t *testing.T, point func(x, multiplier []float64, snap bool), tol float64) {
	t.Helper()
	x, z := make([]float64, len(p.x)), make([]float64, len(p.Constant))
	point(x, z, false)
	f, g, slope, _ := p.Differentiate(x)
	p.J.AddMulTrans(slope, z)
	linalg.Scale(z, -1)
	stationarity := 0.0
	for j, r := range slope {
		stationarity = max(stationarity, math.Abs(x[j]-min(max(x[j]-r, p.Lower[j]), p.Upper[j])))
	}
	size := max(1, math.Abs(p.optimum))
	for name, residual := range map[string]float64{
		"objective": math.Abs(f-p.optimum) / size, "gap": math.Abs(linalg.Dot(g, z)) / size, "stationarity": stationarity * stationarity / size,
		"equalities": linalg.NormInf(g[:p.equalities]), "cones": p.outside(g), "dual cones": p.outside(z),
	} {
		if !(residual <= tol) {
			t.Errorf("%+v: the residual of the %s is %g", p.recipe, name, residual)
		}
	}
}

var recipes = map[string]recipe{
	"equalities":   {variables: 8, equalities: 3, quadratic: true, density: 0.5},
	"linear":       {variables: 40, equalities: 15, inequalities: 60, bounded: true, density: 0.15},
	"quadratic":    {variables: 30, equalities: 5, inequalities: 20, bounded: true, quadratic: true, density: 0.2},
	"second-order": {variables: 20, equalities: 4, inequalities: 3, secondOrder: []int{1, 2, 3, 5, 40}, bounded: true, density: 0.3},
	"dense matrix": {variables: 12, equalities: 1, semidefinite: []int{1, 2, 9}, density: 0.6},
	"thin matrix":  {variables: 30, semidefinite: []int{40}, quadratic: true, density: 0.002},
	"all":          {15, 2, 6, []int{4}, []int{3, 5}, true, true, 0.3},
}
