package lifted

import "math"

const (
	roundWork  = 1 << 27        // The multiplications of a round: about a tenth of a second.
	masterWork = roundWork / 16 // What a master program counts as.
)

// spend counts work, and reports each round that it completes.
func (s *solver) spend(work int64) {
	for s.work += work; s.work >= int64(s.rounds+1)*roundWork && !s.outOfRounds(); {
		objective := math.Inf(1)
		if s.best != nil {
			objective = s.best.value
		}
		s.rounds++
		s.opt.Progress(s.rounds, objective)
	}
}

func (s *solver) outOfRounds() bool {
	return s.rounds+1 >= s.opt.MaxRounds && s.work >= int64(s.rounds+1)*roundWork
}

func (s *solver) stopped() bool { return s.outOfMemory || s.outOfRounds() || s.ctx.Err() != nil }

// A Limit is what ended a solve, if its context did not.
type Limit int

// The limits.
const (
	Rounding Limit = iota // Also that of a solve that met no other.
	Rounds
	Memory
	Reach // The solutions of the master program lie ever further out.
)

func (s *solver) limit() Limit {
	switch {
	case s.outOfRounds():
		return Rounds
	case s.outOfMemory:
		return Memory
	case s.reach > maxReach:
		return Reach
	}
	return Rounding
}
