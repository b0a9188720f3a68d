package check

import (
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
)

// A Side is an affine function that is nonnegative on a region: 1, or the distance of a
// quantity from an end of its range.
type Side uint16

// One is the side that is 1 everywhere.
const One Side = 0

// LowerSide returns the side qᵢ − lowerᵢ. Its opposite is upperᵢ − qᵢ.
func LowerSide(i int) Side { return Side(2*i + 1) }

// Quantity returns the i of a side other than One.
func (s Side) Quantity() int { return int(s-1) / 2 }

// Upper reports whether a side other than One belongs to the upper end.
func (s Side) Upper() bool { return s%2 == 0 }

// Opposite returns the other side of the same quantity.
func (s Side) Opposite() Side { return (s - 1) ^ 1 + 1 }

// A Cut is a quadratic function that is nonnegative on a region. With the sides a, b and One,
// it is Weight·ab. With three sides, it is the triangle inequality Weight·(abc + āb̄c̄), where
// ā is opposite to a; the cubic terms cancel. Only a product that vanishes may have a negative weight.
type Cut struct {
	Sides  [3]Side
	Weight float64
}

// Cuts are most of a tree. So they are stored in base 64, each as three 16-bit sides and a
// float64, all little-endian.
type Cuts []Cut

// MarshalText implements [encoding.TextMarshaler].
func (c Cuts) MarshalText() ([]byte, error) {
	data := make([]byte, 0, CutBytes*len(c))
	for _, cut := range c {
		for _, side := range cut.Sides {
			data = binary.LittleEndian.AppendUint16(data, uint16(side))
		}
		data = binary.LittleEndian.AppendUint64(data, math.Float64bits(cut.Weight))
	}
	return base64.StdEncoding.AppendEncode(nil, data), nil
}

// CutBytes is the length of a stored cut, before base 64.
const CutBytes = 14

// UnmarshalText implements [encoding.TextUnmarshaler].
func (c *Cuts) UnmarshalText(text []byte) error {
	data, err := base64.StdEncoding.AppendDecode(nil, text)
	if err != nil || len(data)%CutBytes != 0 {
		return fmt.Errorf("cuts must be in base 64, with %d bytes for each", CutBytes)
	}
	*c = make(Cuts, len(data)/CutBytes)
	for k := range *c {
		cut, record := &(*c)[k], data[CutBytes*k:]
		for s := range cut.Sides {
			cut.Sides[s] = Side(binary.LittleEndian.Uint16(record[2*s:]))
		}
		cut.Weight = math.Float64frombits(binary.LittleEndian.Uint64(record[6:]))
	}
	return nil
}

// Vanishes reports whether the product of the sides is zero at each point that matters: it
// has both sides of a two-valued variable, or it is xᵢxⱼ for two partners.
func (q *QP) Vanishes(r Region, sides [3]Side) bool {
	a, b := sides[0], sides[1]
	i, j := a.Quantity(), b.Quantity()
	if a == One || b == One || sides[2] != One || max(i, j) >= len(q.binary) {
		return false
	}
	return b == a.Opposite() && q.TwoValued[i] || q.Partners[i][j] && !a.Upper() && !b.Upper() && r.Lower[i] == 0 && r.Lower[j] == 0
}

func (q *QP) checkCut(r Region, c Cut) error {
	for _, s := range c.Sides {
		if s == One && c.Sides[2] != One || s != One && s.Quantity() >= len(q.Forms) {
			return fmt.Errorf("the sides %v are not those of a cut", c.Sides)
		}
	}
	switch {
	case !Exact(c.Weight).Finite():
		return errors.New("its weight is not finite")
	case c.Weight < 0 && !q.Vanishes(r, c.Sides):
		return errors.New("its weight is negative")
	}
	return nil
}

// side returns a side as a function of x.
func (q *QP) side(r Region, s Side) Form {
	if s == One {
		return Form{Constant: Exact(1)}
	}
	form, end, sign := &q.Forms[s.Quantity()], r.Lower[s.Quantity()], 1.0
	if s.Upper() {
		end, sign = r.Upper[s.Quantity()], -1
	}
	side := Form{form.Constant.Minus(Exact(end)).Scale(sign), make([]Term, len(form.Terms))}
	for k, t := range form.Terms {
		side.Terms[k] = Term{t.Variable, t.Value.Scale(sign)}
	}
	return side
}
