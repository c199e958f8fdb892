package main

import (
	"fmt"
	"math/rand/v2"
	"slices"
)

// manySizes returns instances that the paper does not cover, at two scales.
func manySizes(random *rand.Rand) (all []generated) {
	for _, machines := range []int{300, 3000} {
		add := func(name string, jobs []jobJSON) {
			all = append(all, generated{name: fmt.Sprint(name, "-m", machines), instanceFile: instanceFile{machines, jobs}})
		}
		add("clustered", clustered(random, machines))
		add("mixed", unrelated(random, machines, 12))
		add("graded", unrelated(random, machines, 100_000))
		add("loaded", loaded(random, machines))
	}
	return all
}

// choices returns a machine and up to two others.
func choices(random *rand.Rand, home, machines int) []int {
	return slices.Compact(slices.Sorted(slices.Values([]int{home, random.IntN(machines), random.IntN(machines)})))
}

// clustered fills every machine exactly with jobs of two sizes, and then takes up to 5% off each job.
func clustered(random *rand.Rand, machines int) (jobs []jobJSON) {
	for home := range machines {
		for _, size := range [][]int64{{8, 1, 1, 1, 1}, slices.Repeat([]int64{1}, 12)}[random.IntN(2)] {
			jobs = append(jobs, jobJSON{Size: size * (100 - random.Int64N(6)), Eligible: choices(random, home, machines)})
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
