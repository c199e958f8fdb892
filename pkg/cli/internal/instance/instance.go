// Package instance is the file formats of the solve and verify commands: an
// instance of jobs and machines, and an answer to one.
package instance

import (
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/makespan-scheduler/makespan/internal/document"
	"github.com/makespan-scheduler/makespan/pkg/solver"
)

// maxCopies bounds the answer, which lists a machine for every copy.
const maxCopies = 20_000_000

type instanceFile struct {
	Machines *int       `json:"machines"`
	Jobs     *[]jobFile `json:"jobs"`
}

type jobFile struct {
	Size     *int64    `json:"size"`
	Count    *int64    `json:"count"`
	Eligible []machine `json:"eligible"`
}

// machine is a machine's number. A plain int would read null as machine 0.
type machine int

func (m *machine) UnmarshalJSON(text []byte) error {
	n, err := strconv.Atoi(string(text))
	if err != nil {
		return errors.New("expected a machine's number")
	}
	*m = machine(n)
	return nil
}

// Read reads an instance in JSON or YAML. It checks the form; the solver checks the values.
func Read(r io.Reader) (solver.Instance, error) {
	d, err := document.One(r)
	if err != nil {
		return solver.Instance{}, err
	}
	var file instanceFile
	if err := d.DecodeStrict(&file); err != nil {
		return solver.Instance{}, err
	}
	if file.Machines == nil {
		return solver.Instance{}, errors.New("machines: missing")
	}
	if file.Jobs == nil {
		return solver.Instance{}, errors.New("jobs: missing")
	}
	in := solver.Instance{Machines: *file.Machines, Jobs: make([]solver.Job, len(*file.Jobs))}
	var copies int64
	for j, entry := range *file.Jobs {
		job, err := entry.job()
		if err != nil {
			return solver.Instance{}, fmt.Errorf("jobs[%d].%w", j, err)
		}
		if job.Count > maxCopies-copies {
			return solver.Instance{}, fmt.Errorf("jobs[%d].count: the instance is past the limit of %d copies in all", j, maxCopies)
		}
		in.Jobs[j], copies = job, copies+job.Count
	}
	return in, nil
}

func (f jobFile) job() (solver.Job, error) {
	if f.Size == nil {
		return solver.Job{}, errors.New("size: missing")
	}
	job := solver.Job{Size: *f.Size, Count: 1}
	if f.Count != nil {
		job.Count = *f.Count
	}
	if job.Count < 1 {
		return solver.Job{}, fmt.Errorf("count: must be positive, got %d", job.Count)
	}
	if f.Eligible != nil {
		job.Eligible = make([]int, len(f.Eligible))
		for i, m := range f.Eligible {
			job.Eligible[i] = int(m)
		}
	}
	return job, nil
}
