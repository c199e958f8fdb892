package pending

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestANewPodDoesNotQueueBehindABacklog(t *testing.T) {
	f := newFixture(t)
	for i := range 30 {
		f.add(fmt.Sprint("old", i))
	}
	f.after(time.Minute)
	f.commit(f.take())
	if queued := strings.Fields(f.after(0)); len(queued) == 0 || len(queued) > 5 {
		t.Errorf("in upstream's queue: %v", queued)
	}
	f.add("new")
	f.after(time.Minute)
	for _, name := range slices.Clone(f.active) {
		if name != "new" {
			f.cycle(name)
		}
	}
	f.wantActive(0, "new")
	f.commit(f.take(), "new=n")
	f.drain()
	if left := f.count(leftover); left > 0 {
		t.Errorf("%d pods never had their cycle", left)
	}
}
