//go:build !linux

package testbed

import "syscall"

// maxRSSUnit is that of macOS.
const maxRSSUnit = 1

// childAttributes leaves the child in our process group: with no signal on a
// parent's death, Ctrl-C is the next best thing.
func childAttributes(syscall.Signal) *syscall.SysProcAttr { return nil }

func liveUsage(int) (Usage, bool) { return Usage{}, false }
