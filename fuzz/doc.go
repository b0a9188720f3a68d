// Package fuzz holds copal's fuzz targets, and the seeded property tests that
// share their checks. It has no API.
//
// Plain go test runs the seeds and the property tests. To fuzz every target for
// two minutes each, run
//
//	scripts/fuzz 2m
package fuzz
