package ledger

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
)

func TestTheLedgerAgreesWithAList(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	nodes := []string{"a", "b", "c", ""}
	var book Ledger
	var list []Reservation
	for step := range 5000 {
		uid, node := types.UID(fmt.Sprint(random.IntN(12))), nodes[random.IntN(len(nodes))]
		rank := Rank{Priority: random.Int32N(3), Turn: step * 7919 % 5003}
		isIt := func(r Reservation) bool { return r.Pod.UID == uid }
		switch random.IntN(4) {
		case 0:
			r := Reservation{&v1.Pod{ObjectMeta: metav1.ObjectMeta{UID: uid}}, node, rank}
			book.Reserve(r)
			list = append(slices.DeleteFunc(list, isIt), r)
		case 1:
			book.Move(uid, node)
			if i := slices.IndexFunc(list, isIt); i >= 0 {
				list[i].Node = node
			}
		default:
			book.Cancel(uid)
			list = slices.DeleteFunc(list, isIt)
		}

		on := slices.DeleteFunc(slices.Clone(list), func(r Reservation) bool { return r.Node != node || node == "" })
		slices.SortFunc(on, func(a, b Reservation) int { return a.Rank.Compare(b.Rank) })
		ahead := slices.DeleteFunc(slices.Clone(on), func(r Reservation) bool {
			return r.Rank.Priority < rank.Priority || r.Rank.Priority == rank.Priority && r.Rank.Turn >= rank.Turn
		})
		_, found := book.Lookup(uid)
		if !slices.Equal(book.On(node), on) || len(book.AheadOf(rank, node)) != len(ahead) || book.Len() != len(list) || found != slices.ContainsFunc(list, isIt) {
			t.Fatalf("step %d: the ledger has %v, want %v", step, book.byUID, list)
		}
	}
}

func TestFrontAndBackEncloseTheirPriority(t *testing.T) {
	pod := &v1.Pod{Spec: v1.PodSpec{Priority: new(int32(5))}}
	queue := []Rank{{6, 9}, Front(pod), {5, 0}, {5, 9}, Back(pod), {4, 0}}
	if !slices.IsSortedFunc(queue, Rank.Compare) || !Front(pod).Ahead(Rank{5, 0}) {
		t.Errorf("%v is out of order", queue)
	}
}
