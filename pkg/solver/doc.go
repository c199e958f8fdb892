// Package solver places jobs on machines so that the highest load, the makespan, is as
// low as it can make it, and proves how far from the optimum that is. Each job has a size
// and may run only on some machines: the restricted assignment problem.
//
// [Solve] gives two guarantees with every answer. The [Promise] comes from a theorem and
// holds whatever the timeout. The lower bound comes with a [Witness], which [Verify]
// checks without trusting the search. When the makespan meets the bound, it is optimal.
//
// The package works on counts, so a million copies of a job cost no more than the shares
// that they end up in. The same input gives the same answer unless the timeout cuts the
// search short. It does no I/O, and is safe for concurrent use.
//
// An instance may have up to 1,000,000 machines, 20,000,000 pairs of a distinct job and
// an eligible machine, and a total load of 10^18.
package solver
