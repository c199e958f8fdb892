package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"time"
)

const (
	// python is the system's interpreter, which sees the distribution's SciPy.
	python = "/usr/bin/python3"
	// grace is for starting Python and building the model, and for HiGHS overrunning its limit.
	grace = 10 * time.Second
)

// whyNoHiGHS returns why the peer cannot run, or "" if it can.
func whyNoHiGHS(ctx context.Context, script string) string {
	if script == "" {
		return "no peer script was given (HIGHS=path)"
	}
	if _, err := os.Stat(script); err != nil {
		return err.Error()
	}
	if exec.CommandContext(ctx, python, "-c", "from scipy.optimize import milp").Run() != nil {
		return python + " cannot import scipy.optimize.milp (on Debian, install python3-scipy)"
	}
	return ""
}

// runHiGHS gives the peer some seconds. If it is still running after the grace, it has found nothing.
func runHiGHS(ctx context.Context, script, file string, seconds float64) (result, error) {
	limit := time.Duration(seconds*float64(time.Second)) + grace
	limited, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(limited, python, "--", script, file, strconv.FormatFloat(seconds, 'f', -1, 64))
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil && limited.Err() != nil {
		return result{seconds: limit.Seconds()}, ctx.Err()
	}
	if err != nil {
		return result{}, fmt.Errorf("the peer script failed: %w: %s", err, stderr.Bytes())
	}
	// HiGHS may print notes of its own first.
	lines := bytes.Split(bytes.TrimSpace(out), []byte("\n"))
	var answer struct {
		Makespan int64   `json:"makespan"`
		Seconds  float64 `json:"seconds"`
	}
	if err := json.Unmarshal(lines[len(lines)-1], &answer); err != nil {
		return result{}, fmt.Errorf("the peer script printed %q: %w", out, err)
	}
	return result{answer.Makespan, answer.Seconds}, nil
}
