package model

import (
	"cmp"
	"math"
	"math/bits"
)

// Ratio is an exact share of a capacity. Num is not negative and Den is positive.
type Ratio struct{ Num, Den int64 }

// The shares of an empty node and of a full one.
var (
	Empty = Ratio{0, 1}
	Full  = Ratio{1, 1}
)

// RatioOf is used/capacity, or Empty for a node that has none of the resource.
func RatioOf(used, capacity int64) Ratio {
	if capacity <= 0 {
		return Empty
	}
	return Ratio{max(used, 0), capacity}
}

// Near returns the ratio just below or at value.
func Near(value float64) Ratio {
	const scale = 1 << 44
	return Ratio{int64(min(value, 1<<16) * scale), scale}
}

// Compare returns -1, 0 or 1 as r is below, at or above other.
func (r Ratio) Compare(other Ratio) int {
	high, low := bits.Mul64(uint64(r.Num), uint64(other.Den))
	otherHigh, otherLow := bits.Mul64(uint64(other.Num), uint64(r.Den))
	if high != otherHigh {
		return cmp.Compare(high, otherHigh)
	}
	return cmp.Compare(low, otherLow)
}

// Less reports whether r is below other.
func (r Ratio) Less(other Ratio) bool { return r.Compare(other) < 0 }

// Float rounds the ratio.
func (r Ratio) Float() float64 { return float64(r.Num) / float64(r.Den) }

// Of is the most that can be used of capacity at a share of r or less.
func (r Ratio) Of(capacity int64) int64 {
	high, low := bits.Mul64(uint64(r.Num), uint64(max(capacity, 0)))
	if high >= uint64(r.Den) {
		return math.MaxInt64
	}
	quotient, _ := bits.Div64(high, low, uint64(r.Den))
	return int64(min(quotient, math.MaxInt64))
}

// Max returns the higher of two ratios.
func (r Ratio) Max(other Ratio) Ratio {
	if r.Less(other) {
		return other
	}
	return r
}

// Limit is a share that a node's load may reach or, if Strict, must stay below.
type Limit struct {
	Share  Ratio
	Strict bool
}

// AtMost allows the share r.
func AtMost(r Ratio) Limit { return Limit{Share: r} }

// Below allows every share under r.
func Below(r Ratio) Limit { return Limit{r, true} }

// Of is the most that may be used of capacity.
func (l Limit) Of(capacity int64) int64 {
	most := l.Share.Of(capacity)
	if l.Strict && capacity > 0 && (Ratio{most, capacity}).Compare(l.Share) == 0 {
		return most - 1
	}
	return most
}

// Allows reports whether a share is within the limit.
func (l Limit) Allows(share Ratio) bool {
	order := share.Compare(l.Share)
	return order < 0 || order == 0 && !l.Strict
}
