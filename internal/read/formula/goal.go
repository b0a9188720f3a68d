package formula

// A Goal tells which way a problem pushes the value of a formula.
type Goal int8

// A minimized objective has the goal Low, and a formula that must be nonnegative High.
const (
	High    Goal = -1
	Neither Goal = 0
	Low     Goal = 1
)

// lifts reports whether op is a kink that is convex under the goal, so that a
// variable bounded by its pieces can take its place.
func (g Goal) lifts(op Op) bool {
	return g == Low && (op == Abs || op == Max) || g == High && op == Min
}

// scaled returns the goal of a formula whose multiple by a constant has the goal g.
// A constant with parameters counts by its present sign, and as positive if it is zero.
func (g Goal) scaled(constant subtree) Goal {
	switch {
	case constant.degree > 0:
	case constant.value > 0, constant.value == 0 && constant.adjustable:
		return g
	case constant.value < 0:
		return -g
	}
	return Neither
}

// goals returns the goal of each node of e, which it leaves analyzed. A goal passes to an
// operand only through an operation that is monotone in it and keeps convexity.
func (z *analyzer) goals(e Expr, whole Goal) []Goal {
	z.analyze(e)
	goals := make([]Goal, len(e))
	goals[len(e)-1] = whole
	for i := int32(len(e) - 1); i >= 0; i-- {
		switch op, g := e[i].Op, goals[i]; {
		case z.subtrees[i].degree <= 1:
			goals[i] = Neither
		case op == Neg:
			goals[i-1] = -g
		case op == Exp && g == Low, (op == Log || op == Log10 || op == Sqrt) && g == High:
			goals[i-1] = g
		case op.Operands() == 2:
			left, right := z.operands(i)
			goals[left], goals[right] = g.ofOperands(op, e[left].Op, z.subtrees[left], z.subtrees[right])
		}
	}
	return goals
}

// ofOperands returns the goals of a and b in a op b. The last operation of a is inner.
func (g Goal) ofOperands(op, inner Op, a, b subtree) (ofA, ofB Goal) {
	switch {
	case op == Add || g.lifts(op):
		return g, g
	case op == Sub:
		return g, -g
	case op == Mul:
		return g.scaled(b), g.scaled(a)
	case op == Div:
		return g.scaled(b), Neither
	case op != Pow || !b.fixed():
	case b.value == 1, g == High && 0 < b.value && b.value < 1:
		return g, Neither
	case g == Low && b.value > 1 && a.nonnegative && inner != Abs: // Such a power of abs has no kink.
		return g, Neither
	}
	return Neither, Neither
}
