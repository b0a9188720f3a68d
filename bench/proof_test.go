package bench

import (
	"bytes"
	"os"
	"testing"
	"time"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/internal/prove"
	"github.com/copal/copal/internal/read/exact"
	"github.com/copal/copal/internal/read/problemfile"
	"github.com/copal/copal/model"
)

// An operation solves a file, and then repeats the parts of that solve which serve its proof:
// reading the exact coefficients, and the checker. Each is reported as a share of the solve.
func BenchmarkCheckerShare(b *testing.B) {
	for _, name := range []string{"nlp/hs076", "conic/nearest-correlation", "copositive/cq-m5", "programs/knapsack04-cp"} {
		b.Run(name, func(b *testing.B) {
			file, err := os.ReadFile("../testdata/" + name + ".json")
			if err != nil {
				b.Fatal(err)
			}
			m, _ := model.Read(bytes.NewReader(file))
			source, _ := problemfile.Read(bytes.NewReader(file))
			var solving, reading, checking time.Duration
			for b.Loop() {
				start := time.Now()
				r, err := m.Solve(b.Context(), nil, nil)
				solved := time.Now()
				if err != nil || r.Scope != alm.Global {
					b.Fatalf("%v with the scope %v, error %v", r.Status, r.Scope, err)
				}
				program := exact.Read(source)
				read := time.Now()
				if _, err := prove.Open(r.Proof).Bound(b.Context(), program); err != nil {
					b.Fatal(err)
				}
				solving, reading, checking = solving+solved.Sub(start), reading+read.Sub(solved), checking+time.Since(read)
			}
			b.ReportMetric(float64(solving.Microseconds())/float64(b.N), "µs/solve")
			b.ReportMetric(float64(reading)/float64(solving), "reading/solve")
			b.ReportMetric(float64(checking)/float64(solving), "checker/solve")
		})
	}
}
