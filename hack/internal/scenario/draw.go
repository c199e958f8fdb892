package scenario

import (
	"fmt"
	"math/rand/v2"
	"slices"
)

func oneOf[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

// between draws from low, low+step and so on, below high.
func between(random *rand.Rand, low, high, step int) int {
	return low + step*random.IntN((high-low+step-1)/step)
}

// some draws count different names, or all there are, from those that are the prefix and a number below limit.
func some(random *rand.Rand, count int, prefix string, limit int) (names []string) {
	for len(names) < min(count, limit) {
		names = distinct(append(names, fmt.Sprint(prefix, random.IntN(limit))))
	}
	return names
}

func distinct(names []string) []string { return slices.Compact(slices.Sorted(slices.Values(names))) }

func shuffle[T any](random *rand.Rand, items []T) {
	random.Shuffle(len(items), func(i, j int) { items[i], items[j] = items[j], items[i] })
}
