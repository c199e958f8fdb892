package census

import (
	"fmt"
	"slices"
	"testing"

	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
)

func TestTheIndexFindsWhatALookAtEveryPodFinds(t *testing.T) {
	var pods []*v1.Pod
	for i := range 60 {
		pods = append(pods, &v1.Pod{ObjectMeta: metav1.ObjectMeta{Labels: map[string]string{"app": fmt.Sprint(i % 5), fmt.Sprint("tier", i%2): fmt.Sprint(i % 3)}}})
	}
	x := newIndex(func(yield func(int32, *v1.Pod) bool) {
		for i := 0; i < len(pods) && yield(int32(i), pods[i]); {
			i++
		}
	})
	// It scans at first, and sorts by a label once that has been asked about a few times.
	for range 6 {
		for _, text := range []string{"app=1", "app in (1,2,2),tier0=1", "app!=1", "tier1", "app=9", ""} {
			selector, err := labels.Parse(text)
			if err != nil {
				t.Fatal(err)
			}
			var want []int32
			for i, pod := range pods {
				if selector.Matches(labels.Set(pod.Labels)) {
					want = append(want, int32(i))
				}
			}
			if got := x.find(Match{selector, func(*v1.Pod) bool { return true }}); !slices.Equal(slices.Sorted(slices.Values(got)), want) {
				t.Errorf("%q finds %v, want %v", text, got, want)
			}
		}
	}
	if len(x.byLabel) != 2 {
		t.Errorf("it has sorted by %d labels", len(x.byLabel))
	}
}

func TestASpreadCountsNoTerminatingPodNoOtherNamespaceAndNothingForAnEmptySelector(t *testing.T) {
	web := labels.Set{"app": "web"}
	counts := func(selector labels.Selector, meta metav1.ObjectMeta) bool {
		match := Spread("a", selector)
		return match.Selector.Matches(web) && match.Also(&v1.Pod{ObjectMeta: meta})
	}
	own, going := metav1.ObjectMeta{Namespace: "a"}, metav1.ObjectMeta{Namespace: "a", DeletionTimestamp: &metav1.Time{}}
	if s := web.AsSelector(); !counts(s, own) || counts(s, going) || counts(s, metav1.ObjectMeta{Namespace: "b"}) || counts(labels.Everything(), own) {
		t.Error("it counts the wrong pods")
	}
}
