package report

import (
	"encoding/json"
	"time"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/cone"
	"github.com/copal/copal/model"
)

// A Solution is the result of solving a file.
type Solution struct {
	Model   *model.Model
	Result  alm.Result
	Elapsed time.Duration
	Grid    bool // Whether a grid stood for the copositive cones and their duals.
	Global  bool // Whether the global method was asked for.
	Starts  int  // How many were asked for.

	Conflict *model.Conflict // It is nil unless one was asked for and found.
}

type solutionJSON struct {
	Status      string           `json:"status"`
	Message     string           `json:"message"`
	Objective   number           `json:"objective"`
	Variables   []string         `json:"variables,omitempty"`
	X           vector           `json:"x"`
	Iterations  int              `json:"iterations"`
	Evaluations int              `json:"evaluations"`
	Seconds     number           `json:"seconds"`
	Tolerance   number           `json:"tolerance"`
	Residuals   residualsJSON    `json:"residuals"`
	Multipliers []json.Marshaler `json:"multipliers"`
	Factors     []json.Marshaler `json:"factors,omitempty"`
}

// evidenceJSON is what backs a status beyond the residuals.
type evidenceJSON struct {
	BoundMultipliers vector           `json:"bound_multipliers"`
	ObjectiveError   number           `json:"objective_error"`
	Scope            string           `json:"scope"`
	Method           string           `json:"method"`
	Bound            number           `json:"bound"`
	Radius           number           `json:"radius"`
	Ray              vector           `json:"ray,omitempty"`
	Farkas           []json.Marshaler `json:"farkas,omitempty"`
	Inert            []int            `json:"inert,omitempty"`
	Starts           int              `json:"starts"`
}

type conflictJSON struct {
	Constraints []int    `json:"conflict"`
	Lower       []string `json:"conflict_lower"`
	Upper       []string `json:"conflict_upper"`
	Proved      bool     `json:"conflict_proved"`
	Irreducible bool     `json:"conflict_irreducible"`
}

func newConflictJSON(c *model.Conflict) *conflictJSON {
	if c == nil {
		return nil
	}
	return &conflictJSON{append([]int{}, c.Constraints...), append([]string{}, c.Lower...), append([]string{}, c.Upper...), c.Proved, c.Irreducible}
}

type residualsJSON struct {
	Stationarity    number `json:"stationarity"`
	Feasibility     number `json:"feasibility"`
	Complementarity number `json:"complementarity"`
}

func newSolutionJSON(r alm.Result, constraints []model.Constraint, elapsed time.Duration) solutionJSON {
	return solutionJSON{
		Status: r.Status.String(), Message: r.Message, Objective: number(r.Objective), X: r.X,
		Iterations: r.Iterations, Evaluations: r.Evaluations, Seconds: number(elapsed.Seconds()), Tolerance: number(r.Tolerance),
		Residuals:   residualsJSON{number(r.Residuals.Stationarity), number(r.Residuals.Feasibility), number(r.Residuals.Complementarity)},
		Multipliers: shaped(r.Multipliers, constraints),
	}
}

// shaped gives each multiplier the shape of its constraint.
func shaped(multipliers [][]float64, constraints []model.Constraint) []json.Marshaler {
	out := make([]json.Marshaler, len(multipliers))
	for i, mu := range multipliers {
		out[i] = vector(mu)
		if c := constraints[i]; c.Order > 0 {
			out[i] = matrix(c.Rows(mu))
		}
	}
	return out
}

// MarshalJSON gives the objective and its bound with the sign that the file states.
func (s Solution) MarshalJSON() ([]byte, error) {
	out := newSolutionJSON(s.Result, s.Model.Constraints, s.Elapsed)
	out.Objective, out.Variables = number(stated(s.Model, s.Result.Objective)), s.Model.Variables
	for i := range s.Model.Constraints {
		if factors, ok := s.factors(i); ok {
			if out.Factors == nil {
				out.Factors = make([]json.Marshaler, len(s.Model.Constraints))
			}
			out.Factors[i] = matrix(factors)
		}
	}
	var prices vector
	for _, p := range s.prices() {
		prices = append(prices, p.value)
	}
	r := s.Result
	return json.Marshal(struct {
		solutionJSON
		evidenceJSON
		Rows   []string `json:"rows,omitzero"`
		Duals  vector   `json:"duals,omitzero"`
		Prices vector   `json:"prices,omitzero"`
		*conflictJSON
	}{out, evidenceJSON{
		BoundMultipliers: r.BoundMultipliers, ObjectiveError: number(r.ObjectiveError), Bound: number(stated(s.Model, r.Bound)),
		Scope: r.Scope.String(), Method: r.Method, Radius: number(r.Radius), Ray: r.Ray, Farkas: shaped(r.Farkas, s.Model.Constraints), Inert: r.Inert, Starts: r.Starts,
	}, s.Model.RowNames, s.Model.Duals(r.Multipliers), prices, newConflictJSON(s.Conflict)})
}

// stated turns the objective that was minimized into the file's.
func stated(m *model.Model, objective float64) float64 {
	if m.Maximize {
		return -objective
	}
	return objective
}

// factors returns the v ≥ 0 with g(x) = Σ vvᵀ, if constraint i is completely positive.
func (s Solution) factors(i int) (factors [][]float64, ok bool) {
	k, ok := s.Result.Cones[i].(*cone.Polyhedral)
	if !ok || s.Model.Constraints[i].Cone != "completely-positive" {
		return nil, false
	}
	return k.Factors(s.Result.Values[i]), true
}
