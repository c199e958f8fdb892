package instance

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/makespan-scheduler/makespan/internal/document"
	"github.com/makespan-scheduler/makespan/pkg/solver"
)

// Answer is what solve prints.
type Answer struct {
	Makespan   int64 `json:"makespan"`
	LowerBound int64 `json:"lowerBound"`
	Optimal    bool  `json:"optimal"`
	// Gap is how far the makespan is above the lower bound, as a share of the bound.
	Gap        float64          `json:"gap"`
	Algorithm  solver.Algorithm `json:"algorithm"`
	Stage      string           `json:"stage"`
	Promise    solver.Promise   `json:"promise"`
	Seconds    float64          `json:"seconds"`
	Assignment assignment       `json:"assignment"`
	Witness    solver.Witness   `json:"witness"`
}

// NewAnswer describes a solution that took some time to find.
func NewAnswer(s solver.Solution, algorithm solver.Algorithm, took time.Duration) Answer {
	return Answer{
		Makespan: s.Makespan, LowerBound: s.LowerBound, Optimal: s.Optimal(), Gap: gap(s),
		Algorithm: algorithm, Stage: s.Stage, Promise: s.Promise, Seconds: took.Seconds(),
		Assignment: s.Assignment, Witness: s.Witness,
	}
}

func gap(s solver.Solution) float64 {
	return float64(s.Makespan-s.LowerBound) / float64(max(s.LowerBound, 1))
}

// assignment is kept as counts, and written with a machine for each copy.
type assignment [][]solver.Share

func (a assignment) MarshalJSON() ([]byte, error) {
	out := []byte{'['}
	comma := func() {
		if out[len(out)-1] != '[' {
			out = append(out, ',')
		}
	}
	for _, shares := range a {
		comma()
		out = append(out, '[')
		for _, share := range shares {
			for range share.Count {
				comma()
				out = strconv.AppendInt(out, int64(share.Machine), 10)
			}
		}
		out = append(out, ']')
	}
	return append(out, ']'), nil
}

// Claim is an answer as read from a file, which may come from any program.
type Claim struct {
	Makespan   *integer       `json:"makespan"`
	LowerBound *integer       `json:"lowerBound"`
	Optimal    bool           `json:"optimal"`
	Gap        *float64       `json:"gap"`
	Assignment *[][]integer   `json:"assignment"`
	Witness    solver.Witness `json:"witness"`
}

// ReadClaim reads an answer in JSON or YAML, and ignores fields that claim nothing it can check.
func ReadClaim(r io.Reader) (Claim, error) {
	d, err := document.One(r)
	if err != nil {
		return Claim{}, err
	}
	var claim Claim
	unknown, err := d.Decode(&claim)
	if err != nil {
		return Claim{}, err
	}
	for _, field := range unknown {
		if field.Meant() != "" {
			return Claim{}, errors.New(field.String())
		}
	}
	switch {
	case claim.Makespan == nil:
		err = errors.New("makespan: missing; give the output of solve -o json")
	case claim.LowerBound == nil:
		err = errors.New("lowerBound: missing; give 0 to claim none")
	case claim.Assignment == nil:
		err = errors.New("assignment: missing")
	}
	return claim, err
}

// Check returns the claim as a solution, and what is wrong with it if anything is.
func (c Claim) Check(in solver.Instance) (solver.Solution, error) {
	s := solver.Solution{Makespan: int64(*c.Makespan), LowerBound: int64(*c.LowerBound), Witness: c.Witness}
	for _, machines := range *c.Assignment {
		var shares []solver.Share
		for _, m := range slices.Sorted(slices.Values(machines)) {
			if len(shares) == 0 || shares[len(shares)-1].Machine != int(m) {
				shares = append(shares, solver.Share{Machine: int(m)})
			}
			shares[len(shares)-1].Count++
		}
		s.Assignment = append(s.Assignment, shares)
	}
	err := solver.Verify(in, s)
	switch {
	case err != nil:
	case c.Optimal && !s.Optimal():
		err = fmt.Errorf("optimal: the makespan %d does not meet the lower bound %d", s.Makespan, s.LowerBound)
	case c.Gap != nil && *c.Gap < math.Floor(gap(s)*1e4)/1e4:
		err = fmt.Errorf("gap: it is %.4f, not %v", gap(s), *c.Gap)
	}
	return s, err
}
