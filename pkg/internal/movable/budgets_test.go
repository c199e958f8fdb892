package movable

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	v1 "k8s.io/api/core/v1"
	policyv1 "k8s.io/api/policy/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	policylisters "k8s.io/client-go/listers/policy/v1"
	"k8s.io/client-go/tools/cache"
)

func TestAPodHasTheBudgetsThatUpstreamFinds(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	someLabels := func() map[string]string {
		labels := map[string]string{}
		for range random.IntN(4) {
			labels[pick("app", "tier", "team")] = pick("", "a", "b")
		}
		return labels
	}
	store := cache.NewIndexer(cache.MetaNamespaceKeyFunc, cache.Indexers{cache.NamespaceIndex: cache.MetaNamespaceIndexFunc})
	var all []*policyv1.PodDisruptionBudget
	for i := range 100 {
		b := &policyv1.PodDisruptionBudget{ObjectMeta: metav1.ObjectMeta{Namespace: pick("shop", "bank"), Name: fmt.Sprint(i)}}
		if i%10 > 0 {
			b.Spec.Selector = &metav1.LabelSelector{MatchLabels: someLabels()}
		}
		if i%10 > 6 {
			operator := metav1.LabelSelectorOperator(pick("In", "NotIn", "Misspelt"))
			b.Spec.Selector.MatchExpressions = []metav1.LabelSelectorRequirement{{Key: "app", Operator: operator, Values: []string{"a"}}}
		}
		if err := store.Add(b); err != nil {
			t.Fatal(err)
		}
		all = append(all, b)
	}
	index, upstream := newBudgetIndex(all), policylisters.NewPodDisruptionBudgetLister(store)
	for range 200 {
		pod := &v1.Pod{ObjectMeta: metav1.ObjectMeta{Namespace: pick("shop", "bank"), Labels: someLabels()}}
		found, err := upstream.GetPodPodDisruptionBudgets(pod)
		if err != nil {
			t.Fatal(err)
		}
		var got, want []string
		for _, b := range found {
			want = append(want, b.Name)
		}
		for _, b := range index.matching(pod) {
			got = append(got, b.Name)
		}
		slices.Sort(got)
		if slices.Sort(want); !slices.Equal(got, want) {
			t.Fatalf("a pod in %s with %v has the budgets %v, want %v", pod.Namespace, pod.Labels, got, want)
		}
	}
}
