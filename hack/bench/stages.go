package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

const stagesHelp = `Gives the pods placed and the peak after each stage of the planner that ran, and those of
the whole plan without that stage. It runs BenchmarkStages of pkg/cli, and so needs the source.`

var stageLine = regexp.MustCompile(`(\S+) +(\d+) ([\d.]+) +without it +(\d+) ([\d.]+)`)

type stageResult struct {
	Input   string `json:"input"`
	Stage   string `json:"stage"`
	After   string `json:"after"`
	Without string `json:"without"`
}

func stages(ctx context.Context, args []string) (err error) {
	flags := newFlags("stages [flags] [INPUT...]", stagesHelp)
	out := newReport(flags)
	out.Stages, err = measureOffline(ctx, out, parse(flags, args, "pools", "locality", "zones"), func(input, file string) ([]stageResult, error) {
		return measureStages(ctx, shortName(input), file)
	})
	if err != nil {
		return err
	}
	writeTable(os.Stdout, stageRows([]*report{out}))
	return out.save()
}

func measureStages(ctx context.Context, name, file string) (results []stageResult, err error) {
	if file, err = filepath.Abs(file); err != nil {
		return nil, err
	}
	cmd := exec.CommandContext(ctx, "go", "test", "-vet=off", "-run=^$", "-bench=^BenchmarkStages$", "-benchtime=1x", "./pkg/cli")
	cmd.Env = append(os.Environ(), "PLAN_INPUT="+file)
	if cmd.Dir, err = testbed.Root(); err != nil {
		return nil, err
	}
	output, err := cmd.CombinedOutput()
	if err != nil {
		return nil, fmt.Errorf("%w\n%s", err, output)
	}
	for _, match := range stageLine.FindAllStringSubmatch(string(output), -1) {
		results = append(results, stageResult{name, match[1], match[2] + ", " + match[3], match[4] + ", " + match[5]})
	}
	if len(results) == 0 {
		return nil, fmt.Errorf("BenchmarkStages printed no stage:\n%s", output)
	}
	return results, nil
}

func stageRows(reports []*report) [][]string {
	rows := [][]string{{"Input", "Stage", "After it: placed, peak", "The plan without it"}}
	for _, saved := range reports {
		for _, ofInput := range saved.Stages {
			for i, r := range ofInput {
				rows = append(rows, []string{ifFirst(i, code(r.Input)), code(r.Stage), r.After, r.Without})
			}
		}
	}
	return rows
}
