package testbed

import (
	"syscall"
	"time"

	"github.com/prometheus/procfs"
)

const maxRSSUnit = 1024

// childAttributes keeps Ctrl-C from the child, so that we stop it in order.
func childAttributes(orphanSignal syscall.Signal) *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: orphanSignal}
}

func liveUsage(pid int) (Usage, bool) {
	proc, err := procfs.NewProc(pid)
	if err != nil {
		return Usage{}, false
	}
	stat, err := proc.Stat()
	if err != nil {
		return Usage{}, false
	}
	status, err := proc.NewStatus()
	if err != nil || status.VmHWM == 0 {
		return Usage{}, false
	}
	return Usage{CPU: time.Duration(stat.CPUTime() * float64(time.Second)), PeakMemory: int64(status.VmHWM)}, true
}
