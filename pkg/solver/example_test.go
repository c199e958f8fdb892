package solver_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/makespan-scheduler/makespan/pkg/solver"
)

func ExampleSolve() {
	in := solver.Instance{
		Machines: 3,
		Jobs: []solver.Job{
			{Size: 10, Eligible: []int{0}},
			{Size: 3, Count: 4},
		},
	}
	solution, err := solver.Solve(context.Background(), in, solver.Options{Timeout: time.Minute})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("makespan", solution.Makespan, "optimal", solution.Optimal())
	for j, shares := range solution.Assignment {
		for _, share := range shares {
			fmt.Printf("job %d: %d on machine %d\n", j, share.Count, share.Machine)
		}
	}
	// Output:
	// makespan 10 optimal true
	// job 0: 1 on machine 0
	// job 1: 2 on machine 1
	// job 1: 2 on machine 2
}

// Machines of uneven room are machines of equal room with load pinned to them.
func ExampleSolve_unevenRoom() {
	const height = 8000
	rooms := []int64{8000, 5000, 2500}
	in := solver.Instance{Machines: len(rooms)}
	for _, room := range rooms {
		in.Load = append(in.Load, height-room)
	}
	for _, count := range []int64{7, 8} {
		in.Jobs = []solver.Job{{Size: 2000, Count: count}}
		solution, err := solver.Solve(context.Background(), in, solver.Options{Timeout: time.Minute, Goal: height})
		if err != nil {
			log.Fatal(err)
		}
		switch {
		case solution.Makespan <= height:
			fmt.Println(count, "jobs fit")
		case solution.LowerBound > height:
			fmt.Println(count, "jobs cannot fit")
		}
	}
	// Output:
	// 7 jobs fit
	// 8 jobs cannot fit
}

// Three jobs of size 5 on two machines: the average load is 7.5, but one machine must take two.
func ExampleVerify() {
	in := solver.Instance{Machines: 2, Jobs: []solver.Job{{Size: 5, Count: 3}}}
	solution := solver.Solution{
		Assignment: [][]solver.Share{{{Machine: 0, Count: 2}, {Machine: 1, Count: 1}}},
		Makespan:   10,
		LowerBound: 10,
		Witness:    solver.Witness{Groups: []solver.WitnessGroup{{Weight: 1, Jobs: []int{0}}}},
	}
	fmt.Println(solver.Verify(in, solution))

	solution.Makespan = 9
	fmt.Println(solver.Verify(in, solution))
	// Output:
	// <nil>
	// makespan: the highest load is 10, not 9
}
