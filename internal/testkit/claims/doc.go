// Package claims tests that no local verdict is false, on families of problems that are made to
// fool a test of one point. Each answer is known in closed form or from exact arithmetic.
//
// The tests solve a few problems of each family. For more, and to see each miss:
//
//	go test ./internal/testkit/claims -v -count 1 -each 200
package claims
