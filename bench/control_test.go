package bench

import (
	"runtime/debug"
	"runtime/metrics"
	"testing"
	"time"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/internal/testkit/largeproblem"
)

// An operation solves an optimal control problem with 10,000 variables and then with
// 100,000. The time should grow at most 15-fold, and the memory stay below 500 MB.
// That counts the compiled model, but not the work of building it.
func BenchmarkSolveControl(b *testing.B) {
	var small, large time.Duration
	var peak uint64
	for b.Loop() {
		small += timeControl(b, largeproblem.Control(10_000))
		p := largeproblem.Control(100_000)
		peak = max(peak, peakMemory(func() { large += timeControl(b, p) }))
	}
	b.ReportMetric(small.Seconds()/float64(b.N), "s/small")
	b.ReportMetric(large.Seconds()/float64(b.N), "s/large")
	b.ReportMetric(float64(large)/float64(small), "large/small")
	b.ReportMetric(float64(peak)/1e6, "peak-MB")
}

// timeControl returns the time of a solve, whose answer it checks.
func timeControl(b *testing.B, p alm.Problem) time.Duration {
	start := time.Now()
	r, err := alm.Solve(b.Context(), p, nil)
	elapsed := time.Since(start)
	if excess := r.Objective - largeproblem.ControlValue; err != nil || r.Status != alm.Solved || !(max(excess, -excess) < 1e-4) {
		b.Fatalf("n = %d: %v at %v: %s %v", len(p.Start), r.Status, r.Objective, r.Message, err)
	}
	return elapsed
}

// peakMemory returns the most bytes that the process held from the system during work,
// garbage included, in samples 5 ms apart.
func peakMemory(work func()) uint64 {
	debug.FreeOSMemory()
	done, result := make(chan struct{}), make(chan uint64, 1)
	go func() {
		samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
		var peak uint64
		for running := true; running; {
			select {
			case <-done:
				running = false
			case <-time.After(5 * time.Millisecond):
			}
			metrics.Read(samples)
			peak = max(peak, samples[0].Value.Uint64()-samples[1].Value.Uint64())
		}
		result <- peak
	}()
	func() {
		defer close(done)
		work()
	}()
	return <-result
}
