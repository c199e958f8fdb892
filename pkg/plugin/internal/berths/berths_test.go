package berths

import (
	"slices"
	"testing"

	appsv1 "k8s.io/api/apps/v1"
	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/kubernetes/pkg/scheduler/framework"
	st "k8s.io/kubernetes/pkg/scheduler/testing"
)

func pod(name string) *st.PodWrapper { return st.MakePod().Name(name).UID(name) }

func replica(name, uid, kind string) *v1.Pod {
	return pod(name).UID(uid).OwnerReference("set", appsv1.SchemeGroupVersion.WithKind(kind)).Node("from").Obj()
}

func node(name string, pods ...*v1.Pod) *framework.NodeInfo {
	info := framework.NewNodeInfo(pods...)
	info.SetNode(st.MakeNode().Name(name).Obj())
	return info
}

func TestWhoMayUseTheRoomOfAMove(t *testing.T) {
	var woken []types.UID
	book := &Book{Freed: func(kept []types.UID) { woken = append(woken, kept...) }}
	leaver, replacement := replica("web-1", "old", "ReplicaSet"), replica("web-2", "new", "ReplicaSet")
	big, other, urgent := pod("big").Priority(0).Obj(), pod("other").Obj(), pod("urgent").Priority(1).Obj()
	berth := ForReplacement(leaver, "to", 1)
	book.Add(ForPending(big, "from", 1), berth)
	want := func(who *v1.Pod, on *framework.NodeInfo, closed int) {
		t.Helper()
		if got := book.ClosedTo(who, on); len(got) != closed {
			t.Errorf("%d berths on %s are closed to %s, want %d", len(got), on.Node().Name, who.Name, closed)
		}
	}

	if book.Adopt(replacement); book.Of("new") != nil {
		t.Error("a pod took the berth before the eviction")
	}
	book.Await(berth, true)
	book.Adopt(replacement)
	want(other, node("to"), 1)
	want(urgent, node("to"), 0)
	want(replacement, node("to"), 0)
	// The way back is counted once: as the leaver while that is there, and then as a berth.
	want(big, node("from", leaver), 0)
	want(big, node("from"), 1)
	want(replacement, node("from"), 0)

	book.Landed("new")
	want(big, node("from"), 0)
	want(other, node("from"), 1)
	if slices.Sort(woken); !slices.Equal(woken, []types.UID{"big", "other"}) {
		t.Errorf("woken: %v", woken)
	}
}

func TestAStatefulSetsBerthIsForThePodOfTheSameName(t *testing.T) {
	book, berth := &Book{}, ForReplacement(replica("db-1", "old", "StatefulSet"), "to", 1)
	book.Add(berth)
	book.Await(berth, true)
	book.Adopt(replica("db-2", "sibling", "StatefulSet"))
	book.Adopt(replica("db-1", "new", "StatefulSet"))
	if book.Of("sibling") != nil || book.Of("new") != berth {
		t.Errorf("the berth is for %v", book.Taker(berth))
	}
}
