// Package released fails when something that the released commit offers stops working.
//
// testdata/recorded holds what that commit's programs and chart did with
// testdata/inputs: its Go declarations, the files that it saved, and lists of
// facts, one a line. The tests find the same facts in this tree, which may add
// to them and must not lose one. So they need no git history.
//
// `make record-release COMMIT=…` runs the same tests on a commit, and writes what they find.
package released
