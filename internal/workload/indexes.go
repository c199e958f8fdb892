package workload

import (
	"cmp"
	"iter"
	"slices"
	"strconv"
	"strings"

	batchv1 "k8s.io/api/batch/v1"
	"k8s.io/utils/ptr"
)

// interval is the indexes from first to last, with both.
type interval struct{ first, last int }

// parseIndexes reads a Job's list of indexes, such as "1,3-5". Like the controller, whose
// parser is private, it ignores what is corrupt or beyond the Job's completions.
func parseIndexes(job *batchv1.Job, list string) (intervals []interval) {
	if list == "" {
		return nil
	}
	for part := range strings.SplitSeq(list, ",") {
		from, to, isRange := strings.Cut(part, "-")
		if !isRange {
			to = from
		}
		first, firstErr := strconv.Atoi(from)
		last, lastErr := strconv.Atoi(to)
		if last = min(last, int(ptr.Deref(job.Spec.Completions, 0))-1); firstErr == nil && lastErr == nil && first <= last {
			intervals = append(intervals, interval{first, last})
		}
	}
	return intervals
}

func countIndexes(job *batchv1.Job, list string) (count int) {
	for _, in := range parseIndexes(job, list) {
		count += in.last - in.first + 1
	}
	return count
}

// Indexes yields the indexes for Pod from zero and without end, but for those that
// an indexed Job has completed or given up.
func (w Workload) Indexes() iter.Seq[int] {
	var done []interval
	if job, ok := w.Object.(*batchv1.Job); ok {
		done = append(parseIndexes(job, job.Status.CompletedIndexes), parseIndexes(job, ptr.Deref(job.Status.FailedIndexes, ""))...)
		slices.SortFunc(done, func(a, b interval) int { return cmp.Compare(a.first, b.first) })
	}
	return func(yield func(int) bool) {
		for index, ahead := 0, done; ; index++ {
			for ; len(ahead) > 0 && ahead[0].first <= index; ahead = ahead[1:] {
				index = max(index, ahead[0].last+1)
			}
			if !yield(index) {
				return
			}
		}
	}
}
