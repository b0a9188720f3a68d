package verdict

import (
	"context"
	"time"
)

// withGrace returns a context for measuring the point of a run that has stopped. If ctx has
// ended, it lasts a moment longer, which is enough for all but the largest projections.
func withGrace(ctx context.Context) context.Context {
	const moment = 300 * time.Millisecond
	if ctx.Err() == nil {
		return ctx
	}
	done := make(grace)
	time.AfterFunc(moment, func() { close(done) })
	return done
}

// A grace is a context that ends when its channel is closed. Those of package context would add
// their own code, and that of select statements, to every program.
type grace chan struct{}

func (g grace) Done() <-chan struct{}     { return g }
func (grace) Deadline() (time.Time, bool) { return time.Time{}, false }
func (grace) Value(any) any               { return nil }

func (g grace) Err() error {
	select {
	case <-g:
		return context.DeadlineExceeded
	default:
		return nil
	}
}
