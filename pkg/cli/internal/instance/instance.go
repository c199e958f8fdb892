// Package instance is the file formats of the solve and verify commands: an
// instance of jobs and machines, and an answer to one.
package instance

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/makespan-scheduler/makespan/internal/document"
	"github.com/makespan-scheduler/makespan/pkg/solver"
)

// maxCopies bounds the answer, which lists a machine for every copy.
const maxCopies = 16_000_000

type instanceFile struct {
	Machines *integer   `json:"machines"`
	Jobs     *[]jobFile `json:"jobs"`
}

type jobFile struct {
	Size     *integer   `json:"size"`
	Count    *integer   `json:"count"`
	Eligible *[]integer `json:"eligible"`
}

// nullsFile tells a field that is null, as one cut off after its colon is, from one that is absent.
type nullsFile struct {
	Jobs []struct {
		Count    json.RawMessage `json:"count"`
		Eligible json.RawMessage `json:"eligible"`
	} `json:"jobs"`
}

func refuseNulls(d document.Document) error {
	var file nullsFile
	if !bytes.Contains(d.JSON, []byte("null")) {
		return nil
	}
	if err := d.Peek(&file); err != nil {
		return err
	}
	for j, job := range file.Jobs {
		if string(job.Count) == "null" {
			return fmt.Errorf("jobs[%d].count: has no value; give one, or leave the field out for one copy", j)
		}
		if string(job.Eligible) == "null" {
			return fmt.Errorf("jobs[%d].eligible: has no value; list machines, or leave the field out to allow all", j)
		}
	}
	return nil
}

// integer takes 2.0, which data tools write, and refuses null, which an int would read as 0.
type integer int64

func (i *integer) UnmarshalJSON(text []byte) error {
	whole, fraction, _ := bytes.Cut(text, []byte("."))
	n, err := strconv.ParseInt(string(whole), 10, 64)
	if errors.Is(err, strconv.ErrRange) {
		return errors.New("it would overflow 64 bits")
	}
	if err != nil || len(bytes.TrimLeft(fraction, "0")) > 0 {
		return errors.New("expected an integer")
	}
	*i = integer(n)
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
	if err := refuseNulls(d); err != nil {
		return solver.Instance{}, err
	}
	if file.Machines == nil {
		return solver.Instance{}, errors.New("machines: missing")
	}
	if file.Jobs == nil {
		return solver.Instance{}, errors.New("jobs: missing")
	}
	in := solver.Instance{Machines: int(*file.Machines), Jobs: make([]solver.Job, len(*file.Jobs))}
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
	job := solver.Job{Size: int64(*f.Size), Count: 1}
	if f.Count != nil {
		job.Count = int64(*f.Count)
	}
	if job.Count < 1 {
		return solver.Job{}, fmt.Errorf("count: must be positive, got %d", job.Count)
	}
	if f.Eligible != nil {
		job.Eligible = make([]int, len(*f.Eligible))
		for i, m := range *f.Eligible {
			job.Eligible[i] = int(m)
		}
	}
	return job, nil
}
