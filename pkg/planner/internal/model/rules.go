package model

// Rules tie a class to counters, by their index.
type Rules struct {
	// Feeds are the counters that count the class's pods, for rules and for wishes.
	Feeds []int
	// Avoids must be zero in the node's domain: anti-affinity and host ports.
	Avoids []int
	// Needs must be positive in the node's domain: pod affinity. If MayFound,
	// they may instead be zero everywhere.
	Needs    []int
	MayFound bool
	Skews    []Skew
	// Narrowed words the rules that have taken nodes from the eligible ones.
	Narrowed []string
}

// HasRules reports whether other pods can keep a pod of the class off a node with room.
func (r *Rules) HasRules() bool { return len(r.Avoids)+len(r.Needs)+len(r.Skews) > 0 }

// Skew is a DoNotSchedule topology spread constraint: the count in the node's
// domain may exceed the lowest count by at most Lead before the pod is placed.
type Skew struct {
	Counter int
	Lead    int32
	// FromZero takes the lowest count as zero, for there are too few domains.
	FromZero bool
	// Rule is as in Counter.
	Rule string
}
