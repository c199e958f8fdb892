package testbed

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"sync"
	"syscall"
	"time"
)

const pollInterval = 50 * time.Millisecond

// Process is a child process whose output is kept in memory.
type Process struct {
	name   string
	cmd    *exec.Cmd
	exited chan struct{}
	err    error // how it ended; set before exited is closed
	output output

	mu   sync.Mutex
	last Usage // the latest reading of the live process
}

// Usage is what a process has consumed since it started.
type Usage struct {
	CPU        time.Duration // user and system time
	PeakMemory int64         // the largest resident set, in bytes
}

// output is a buffer that can be read while a process writes to it.
type output struct {
	mu  sync.Mutex
	buf bytes.Buffer
}

func (o *output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.buf.Write(p)
}

func (o *output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.buf.String()
}

// launch starts a program, which gets orphanSignal if this process dies.
func launch(ctx context.Context, binary Binary, args, env []string, orphanSignal syscall.Signal) (*Process, error) {
	path, err := binary.Path(ctx)
	if err != nil {
		return nil, err
	}
	p := &Process{name: string(binary), cmd: exec.Command(path, args...), exited: make(chan struct{})}
	p.cmd.Env = append(os.Environ(), env...)
	p.cmd.Stdout, p.cmd.Stderr = &p.output, &p.output
	p.cmd.SysProcAttr = childAttributes(orphanSignal)
	if err := p.cmd.Start(); err != nil {
		return nil, err
	}
	go func() {
		p.err = p.cmd.Wait()
		close(p.exited)
	}()
	return p, nil
}

// Log returns all that the process has printed so far.
func (p *Process) Log() string { return p.output.String() }

// Signal sends a signal to the process.
func (p *Process) Signal(signal os.Signal) error { return p.cmd.Process.Signal(signal) }

// Exited reports whether the process has ended.
func (p *Process) Exited() bool {
	select {
	case <-p.exited:
		return true
	default:
		return false
	}
}

// Wait waits for the process to end. The error is nil for exit status 0, an
// [exec.ExitError] for any other end, or the context's.
func (p *Process) Wait(ctx context.Context) error {
	select {
	case <-p.exited:
		return p.err
	case <-ctx.Done():
		return fmt.Errorf("waiting for %s to exit: %w", p.name, context.Cause(ctx))
	}
}

// WaitLog waits until the process has printed the text.
func (p *Process) WaitLog(ctx context.Context, text string) error {
	return p.waitUntil(ctx, fmt.Sprintf("print %q", text), func() bool { return strings.Contains(p.Log(), text) })
}

// waitUntil polls a condition, and gives up at once if the process ends.
func (p *Process) waitUntil(ctx context.Context, goal string, done func() bool) error {
	for {
		exited := p.Exited()
		switch {
		case done():
			return nil
		case exited:
			return fmt.Errorf("%s ended (%s) and did not %s:\n%s", p.name, p.cmd.ProcessState, goal, tail(p.Log(), 20))
		case ctx.Err() != nil:
			return fmt.Errorf("waiting for %s to %s: %w", p.name, goal, context.Cause(ctx))
		}
		time.Sleep(pollInterval)
	}
}

// Kill ends the process at once, and waits until it is gone.
func (p *Process) Kill() {
	p.Usage()
	_ = p.cmd.Process.Kill() // It may have ended already.
	<-p.exited
}

// Usage returns what the process has consumed. A running process can be read
// only on Linux; elsewhere the figures are zero until it ends.
func (p *Process) Usage() Usage {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.Exited() {
		if usage, ok := liveUsage(p.cmd.Process.Pid); ok {
			p.last = usage
		}
		return p.last
	}
	usage := UsageOf(p.cmd.ProcessState)
	if p.last.PeakMemory > 0 {
		usage.PeakMemory = p.last.PeakMemory
	}
	return usage
}

// UsageOf returns what an ended process consumed. Linux counts the parent's
// peak memory, at the time it started the process, as a floor of the child's.
func UsageOf(state *os.ProcessState) Usage {
	usage := Usage{CPU: state.UserTime() + state.SystemTime()}
	if rusage, ok := state.SysUsage().(*syscall.Rusage); ok {
		usage.PeakMemory = rusage.Maxrss * maxRSSUnit
	}
	return usage
}

// tail returns the last lines of a text.
func tail(text string, lines int) string {
	all := strings.Split(strings.TrimRight(text, "\n"), "\n")
	return strings.Join(all[max(0, len(all)-lines):], "\n")
}
