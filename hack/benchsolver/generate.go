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

// generated is an instance with its planted makespan, if it has one.
type generated struct {
	name string
	instanceFile
	planted int64
}

// generate fills the folder c.instances, and adds the planted makespans to those known.
func generate(c config, known map[string]int64) error {
	all, err := readHurink(c.hurink)
	if err != nil {
		return err
	}
	family := twoSizes
	if c.manySizes {
		family = manySizes
	}
	for seed := 1; seed <= c.seeds; seed++ {
		random := rand.New(rand.NewPCG(uint64(seed), 1))
		for _, g := range family(random) {
			g.name = fmt.Sprint(g.name, "-s", seed)
			g.disguise(random)
			all = append(all, g)
		}
	}
	for _, g := range all {
		if g.planted > 0 {
			known[g.name] = g.planted
		}
		data, err := json.Marshal(g.instanceFile)
		if err != nil {
			return err
		}
		if err := os.WriteFile(filepath.Join(c.instances, g.name+".json"), data, 0o600); err != nil {
			return err
		}
	}
	return nil
}

// disguise shuffles jobs and machines, whose order would give a planted schedule away.
func (f instanceFile) disguise(random *rand.Rand) {
	numbers := random.Perm(f.Machines)
	for i, job := range f.Jobs {
		var eligible []int
		for _, machine := range job.Eligible {
			eligible = append(eligible, numbers[machine])
		}
		slices.Sort(eligible)
		f.Jobs[i].Eligible = slices.Compact(eligible)
	}
	random.Shuffle(len(f.Jobs), reflect.Swapper(f.Jobs))
}
