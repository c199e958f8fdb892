// Package lazy is the local search of Annamalai, "Lazy Local Search Meets
// Machine Scheduling" (arXiv:1611.07371), for jobs of two sizes.
//
// For a guess τ at which no machine can hold two big jobs, it matches the big
// jobs to machines and then adds small jobs while keeping every load within
// τ + R. When a small job finds no room, it grows layers of machines: blocked
// ones, which are full, and addable ones, which could take a big job off a
// blocked machine if their own small jobs moved on. Once enough addable
// machines really can, the layer collapses and the big jobs move. If the layers
// stop growing instead, the optimum is above τ.
//
// [Solve] is that algorithm, with its theorem. [Descent] runs the same layers and
// collapses without the slack R, and with no theorem, to lower a makespan further.
//
// Each procedure of the paper is in the file of its name. docs/algorithm.md
// lists where the code departs from the text, and docs/failed-guess.md why the promise still holds.
package lazy
