package main

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/makespan-scheduler/makespan/pkg/solver"
)

// instanceFile is the format of `kubectl-makespan solve`.
type instanceFile struct {
	Machines int       `json:"machines"`
	Jobs     []jobJSON `json:"jobs"`
}

type jobJSON struct {
	Size     int64 `json:"size"`
	Count    int64 `json:"count,omitempty"`
	Eligible []int `json:"eligible,omitempty"`
}

func instanceFiles(folder string) ([]string, error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, err
	}
	var files []string
	for _, entry := range entries {
		if !entry.IsDir() && filepath.Ext(entry.Name()) == ".json" {
			files = append(files, filepath.Join(folder, entry.Name()))
		}
	}
	if len(files) == 0 {
		return nil, fmt.Errorf("%q has no .json file", folder)
	}
	return files, nil
}

func nameOf(file string) string { return strings.TrimSuffix(filepath.Base(file), ".json") }

func withoutBOM(data []byte) *bytes.Reader {
	return bytes.NewReader(bytes.TrimPrefix(data, []byte("\uFEFF")))
}

func readInstance(path string) (solver.Instance, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return solver.Instance{}, err
	}
	var file instanceFile
	decoder := json.NewDecoder(withoutBOM(data))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&file); err != nil {
		return solver.Instance{}, err
	}
	in := solver.Instance{Machines: file.Machines}
	for _, job := range file.Jobs {
		in.Jobs = append(in.Jobs, solver.Job(job))
	}
	return in, nil
}

// readOptima returns the known makespan of each instance, by name. With no path it returns none.
func readOptima(path string) (map[string]int64, error) {
	known := map[string]int64{}
	if path == "" {
		return known, nil
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	records, err := csv.NewReader(withoutBOM(data)).ReadAll()
	if err != nil {
		return nil, fmt.Errorf("%q: %w", path, err)
	}
	if len(records) == 0 || !slices.Contains(records[0], "name") || !slices.Contains(records[0], "best") {
		return nil, fmt.Errorf("%q: the first line must name the columns name and best", path)
	}
	name, best := slices.Index(records[0], "name"), slices.Index(records[0], "best")
	for _, record := range records[1:] {
		if known[record[name]], err = strconv.ParseInt(record[best], 10, 64); err != nil {
			return nil, fmt.Errorf("%q: best of %q: %w", path, record[name], err)
		}
	}
	return known, nil
}
