package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

const hurinkHelp = `add 18 flexible job shops of Hurink, Jurisch and Thole, without their precedences:
the folder hurink of https://github.com/SchedulingLab/fjsp-instances (MIT)`

// readHurink returns no instance for an empty path.
func readHurink(folder string) (all []generated, err error) {
	if folder == "" {
		return nil, nil
	}
	for _, set := range []string{"edata", "rdata", "vdata"} {
		for _, shop := range []string{"abz7", "car5", "la06", "la21", "la31", "mt10"} {
			path := filepath.Join(folder, set, shop+".txt")
			text, err := os.ReadFile(path)
			if err != nil {
				return nil, err
			}
			file, err := parseJobShop(string(text))
			if err != nil {
				return nil, fmt.Errorf("%q: %w", path, err)
			}
			all = append(all, generated{name: "hurink-" + set + "-" + shop, instanceFile: file})
		}
	}
	return all, nil
}

// parseJobShop makes a job of each operation. The text has the numbers of chains and of machines, then
// for each chain its number of operations, and for each of those its number of pairs of a machine and a time.
func parseJobShop(text string) (file instanceFile, err error) {
	numbers := strings.NewReader(text)
	next := func() (n int) {
		if err == nil {
			_, err = fmt.Fscan(numbers, &n)
		}
		return n
	}
	chains := next()
	file.Machines = next()
	for ; chains > 0 && err == nil; chains-- {
		for operations := next(); operations > 0 && err == nil; operations-- {
			var job jobJSON
			for choices := next(); choices > 0 && err == nil; choices-- {
				machine, size := next(), int64(next())
				if err == nil && (machine >= file.Machines || job.Size != 0 && job.Size != size) {
					err = errors.New("machines must count from 0, and an operation must take the same time on each")
				}
				job.Size, job.Eligible = size, append(job.Eligible, machine)
			}
			if err == nil && job.Eligible == nil {
				err = errors.New("an operation has no machine")
			}
			slices.Sort(job.Eligible)
			job.Eligible = slices.Compact(job.Eligible)
			file.Jobs = append(file.Jobs, job)
		}
	}
	return file, err
}
