package newton

import "context"

// minimize follows guess, and sets d to a direction of descent that minimizes the model, or nearly.
// Correcting the guess is quickest while the active set changes little. Otherwise the interior-point
// method finds that set, or with conjugate gradients the last guess must do. If that does not
// descend, d is the plain semismooth Newton direction, which always does.
func (m *model) minimize(ctx context.Context) bool {
	m.expand(ctx)
	if m.settle(ctx) || m.matrix.exact && m.minimizeInterior(ctx) {
		return true
	}
	if !m.matrix.exact && m.matrix.factored && m.descends() {
		m.matrix.factored = false // The active set has changed since.
		return true
	}
	m.guess(m.at.mu)
	return m.solve(ctx)
}
