// Package allocations counts the allocations of work that cannot be repeated, such as a first use.
package allocations

import (
	"math"
	"runtime"
)

// Count returns how often the work that prepare returns allocates. The runtime counts for the
// whole process, and now and then allocates for itself, so this is the least of a few trials.
func Count(prepare func() (work func())) uint64 {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	least := uint64(math.MaxUint64)
	for trial := 0; trial < 5 && least > 0; trial++ {
		work := prepare()
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		work()
		runtime.ReadMemStats(&after)
		least = min(least, after.Mallocs-before.Mallocs)
	}
	return least
}
