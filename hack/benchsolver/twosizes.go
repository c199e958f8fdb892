package main

import (
	"fmt"
	"math/rand/v2"
	"slices"
)

// sizes are those of a big job and of a small one.
type sizes struct{ big, small int64 }

func (s sizes) String() string { return fmt.Sprint(s.big, "to", s.small) }

// twoSizes returns 15 instances at each of three scales, and four trees.
func twoSizes(random *rand.Rand) (all []generated) {
	for _, m := range []int{30, 300, 3000} {
		for decoys := 1; decoys <= 2; decoys++ {
			all = append(all,
				planted(random, m, sizes{10, 1}, 10, decoys), planted(random, m, sizes{10, 1}, 35, decoys), planted(random, m, sizes{20, 1}, 26, decoys),
				planted(random, m, sizes{9, 2}, 15, decoys), planted(random, m, sizes{3, 2}, 6, decoys))
		}
		all = append(all, crowded(random, m), pooled(random, 2*m),
			sparse(random, m, sizes{10, 1}, m/3, 6*m), sparse(random, m, sizes{7, 3}, m/2, 2*m), sparse(random, m, sizes{25, 2}, 2*m, 10*m))
	}
	return append(all, tree(1), tree(2), tree(3), tree(4))
}

// several draws different machines from first up to, but without, end.
func several(random *rand.Rand, count, first, end int) (machines []int) {
	for len(machines) < count {
		if machine := first + random.IntN(end-first); !slices.Contains(machines, machine) {
			machines = append(machines, machine)
		}
	}
	return machines
}

func (f *instanceFile) add(size, count int64, eligible ...int) {
	f.Jobs = append(f.Jobs, jobJSON{Size: size, Count: count, Eligible: eligible})
}

// planted loads each machine as near to the level as its sizes go, and hides each job's home among decoys.
func planted(random *rand.Rand, machines int, s sizes, level int64, decoys int) generated {
	g := generated{name: fmt.Sprintf("planted-m%d-%v-l%d-d%d", machines, s, level, decoys), planted: level}
	for g.Machines < machines {
		room := level
		for bigs := random.Int64N(level/s.big + 1); room >= s.small; bigs-- {
			size := s.small
			if bigs > 0 {
				size = s.big
			}
			g.add(size, 1, append(several(random, decoys, 0, machines), g.Machines)...)
			room -= size
		}
		g.Machines++
	}
	return g
}

// crowded fills half of the machines with small jobs that can go nowhere else, and lures each big job there.
func crowded(random *rand.Rand, machines int) generated {
	const level, lots = 20, 5
	g, half := generated{name: fmt.Sprint("crowded-m", machines), planted: level}, machines/2
	g.Machines = machines
	for home := range half {
		g.add(level, 1, append(several(random, 1, half, machines), home)...)
		for range lots {
			g.add(1, level/lots, append(several(random, random.IntN(3)/2, half, machines), half+home)...)
		}
	}
	return g
}

// pooled is like a cluster: twenty workloads of many copies, each allowed on up to four of twelve pools.
func pooled(random *rand.Rand, machines int) generated {
	const workloads, pools = 20, 12
	g := generated{name: fmt.Sprint("pooled-m", machines)}
	g.Machines = machines
	for i := range workloads {
		var eligible []int
		for _, pool := range several(random, 1+random.IntN(4), 0, pools) {
			for machine := pool; machine < machines; machine += pools {
				eligible = append(eligible, machine)
			}
		}
		if copies := int64(machines / workloads); i < workloads/2 {
			g.add(16, copies, eligible...)
		} else {
			g.add(3, 6*copies, eligible...)
		}
	}
	return g
}

// sparse plants nothing, and allows each job on up to three machines.
func sparse(random *rand.Rand, machines int, s sizes, bigs, smalls int) generated {
	g := generated{name: fmt.Sprintf("sparse-m%d-%v", machines, s)}
	g.Machines = machines
	for _, size := range slices.Concat(slices.Repeat([]int64{s.big}, bigs), slices.Repeat([]int64{s.small}, smalls)) {
		g.add(size, 1, several(random, 1+(1+random.IntN(5))/2, 0, machines)...)
	}
	return g
}

// tree makes the local search build a layer for each level. Each vertex is two machines: a front with
// eight small jobs and room for two from its parent, and a back that its big job can have only once
// ten small jobs have gone to the fronts of its five children.
func tree(depth int) generated {
	const level, children = 10, 5
	g, vertices := generated{name: fmt.Sprint("tree-d", depth), planted: level}, 1
	for range depth {
		vertices = children*vertices + 1
	}
	g.Machines = 2 * vertices
	for vertex := range vertices {
		front, back := 2*vertex, 2*vertex+1
		g.add(level, 1, front, back)
		g.add(1, level-2, front)
		if vertex == 0 {
			g.add(1, 2, front)
		} else {
			g.add(1, 2, front, 2*((vertex-1)/children)+1)
		}
	}
	return g
}
