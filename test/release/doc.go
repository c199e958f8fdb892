// Package release tests the ways to get the programs without a checkout: the
// files of `make dist`, and `go install` at a version. The tests link both
// programs several times, so they run under `make verify`.
package release
