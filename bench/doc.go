// Package bench holds the benchmarks of every copal package. It has no API.
//
//	go test -bench . ./bench
//
// The comparison with other solvers is the separate module in bench/peers.
package bench
