package main

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
)

// family draws the jobs of one kind of instance.
type family struct {
	name string
	jobs func(random *rand.Rand, machines int) []jobJSON
}

var families = []family{
	{"full", func(random *rand.Rand, machines int) []jobJSON { return full(random, machines, 0) }},
	{"clustered", func(random *rand.Rand, machines int) []jobJSON { return full(random, machines, 5) }},
	{"mixed", func(random *rand.Rand, machines int) []jobJSON { return unrelated(random, machines, 12) }},
	{"graded", func(random *rand.Rand, machines int) []jobJSON { return unrelated(random, machines, 100_000) }},
	{"loaded", loaded},
}

// generate writes each family at two scales.
func generate(folder string) error {
	random := rand.New(rand.NewPCG(1, 1))
	for _, machines := range []int{300, 3000} {
		for _, f := range families {
			file := instanceFile{Machines: machines, Jobs: f.jobs(random, machines)}
			random.Shuffle(len(file.Jobs), reflect.Swapper(file.Jobs))
			data, err := json.Marshal(file)
			if err != nil {
				return err
			}
			if err := os.WriteFile(filepath.Join(folder, fmt.Sprintf("%s-m%d.json", f.name, machines)), data, 0o600); err != nil {
				return err
			}
		}
	}
	return nil
}

// choices returns a machine and up to two others.
func choices(random *rand.Rand, home, machines int) []int {
	return slices.Compact(slices.Sorted(slices.Values([]int{home, random.IntN(machines), random.IntN(machines)})))
}

// full fills every machine exactly with jobs of two sizes, and then takes up to some percent off each job.
func full(random *rand.Rand, machines int, percent int64) (jobs []jobJSON) {
	for home := range machines {
		for _, size := range [][]int64{{8, 1, 1, 1, 1}, slices.Repeat([]int64{1}, 12)}[random.IntN(2)] {
			jobs = append(jobs, jobJSON{Size: size * (100 - random.Int64N(percent+1)), Eligible: choices(random, home, machines)})
		}
	}
	return jobs
}

// unrelated has six jobs for each machine, of any size up to the largest.
func unrelated(random *rand.Rand, machines int, largest int64) (jobs []jobJSON) {
	for home := range machines {
		for range 6 {
			jobs = append(jobs, jobJSON{Size: 1 + random.Int64N(largest), Eligible: choices(random, home, machines)})
		}
	}
	return jobs
}

// loaded is like a cluster: each machine has load of its own and room for several big jobs, and
// many copies of a few jobs may each use some of six zones.
func loaded(random *rand.Rand, machines int) (jobs []jobJSON) {
	const zones, workloads = 6, 60
	for machine := range machines {
		jobs = append(jobs, jobJSON{Size: 50 * (1 + random.Int64N(200)), Eligible: []int{machine}})
	}
	for range workloads {
		job := jobJSON{Size: []int64{3000, 5000}[random.IntN(2)], Count: int64(5 * machines / workloads)}
		for _, zone := range random.Perm(zones)[:1+random.IntN(zones)] {
			for machine := zone; machine < machines; machine += zones {
				job.Eligible = append(job.Eligible, machine)
			}
		}
		jobs = append(jobs, job)
	}
	return jobs
}
