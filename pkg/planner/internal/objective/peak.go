package objective

// peak prices a pod by the load that it leaves its node with. A move to a lower
// price therefore never raises the peak.
type peak struct{ load }

func (t *peak) price(c, n int32) float64 {
	after := t.after(c, n)
	return max(after[0], after[1])
}

func (t *peak) least(c, pool int32, before *heat) float64 {
	after := t.leastAfter(c, pool, before)
	return max(after[0], after[1])
}
