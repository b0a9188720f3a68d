package fuzz

import (
	"math"
	"math/rand/v2"
	"testing"
)

// A property decodes one case from src and checks it. It returns false if the
// case was of no use, so that checkSeeded can tell a generator that proves nothing.
type property func(t *testing.T, src *source) (checked bool)

// fuzzProperty runs p under the fuzzer, from a few seeded inputs.
func fuzzProperty(f *testing.F, p property) {
	f.Helper()
	f.Add([]byte{})
	for seed := range uint64(8) {
		f.Add(seededBytes(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) { p(t, newSource(data)) })
}

// checkSeeded runs p on n seeded inputs (a tenth with -short), and fails unless
// nine in ten of them get checked.
func checkSeeded(t *testing.T, n int, p property) {
	t.Helper()
	if testing.Short() {
		n = max(10, n/10)
	}
	checked := 0
	for seed := range uint64(n) {
		if p(t, newSource(seededBytes(seed))) {
			checked++
		}
		if t.Failed() {
			t.Fatalf("the failing input is seededBytes(%d)", seed)
		}
	}
	if 10*checked < 9*n {
		t.Errorf("only %d of %d generated cases were checked", checked, n)
	}
}

func seededBytes(seed uint64) []byte {
	rng := rand.New(rand.NewPCG(seed, 1))
	data := make([]byte, 256)
	for i := range data {
		data[i] = byte(rng.Uint32())
	}
	return data
}

// A source decodes fuzz input into numbers. Past the end of the input it goes
// on pseudo-randomly, so that a short input still gives a whole case.
type source struct {
	data []byte
	rest *rand.Rand
}

func newSource(data []byte) *source {
	seed := uint64(len(data))
	for _, b := range data {
		seed = seed*131 + uint64(b)
	}
	return &source{data: data, rest: rand.New(rand.NewPCG(seed, 2))}
}

func (s *source) next() byte {
	if len(s.data) == 0 {
		return byte(s.rest.Uint32())
	}
	b := s.data[0]
	s.data = s.data[1:]
	return b
}

// between returns an integer in [lo, hi], a range of at most 256 values.
func (s *source) between(lo, hi int) int { return lo + int(s.next())%(hi-lo+1) }

// oneIn is true about once in n calls.
func (s *source) oneIn(n int) bool { return s.between(1, n) == n }

// uniform returns a number in [−1, 1).
func (s *source) uniform() float64 {
	return float64(int(s.next())<<8|int(s.next()))/32768 - 1
}

// magnitude returns a power of ten between 10^−limit and 10^limit, for limit ≤ 127.
func (s *source) magnitude(limit int) float64 { return math.Pow10(s.between(-limit, limit)) }

// number returns a value in [−3, 3] that is often zero, a small integer (so that
// values tie), next to an integer, or tiny.
func (s *source) number() float64 {
	switch s.between(0, 7) {
	case 0:
		return 0
	case 1, 2:
		return float64(s.between(-3, 3))
	case 3:
		return float64(s.between(-2, 2)) + s.uniform()*math.Pow10(-s.between(3, 16))
	default:
		return 3 * s.uniform()
	}
}

// vector returns n values of number.
func (s *source) vector(n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = s.number()
	}
	return v
}
