// Package movable says which running pods may be moved, for the scheduler and the command line alike.
package movable

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/runtime/schema"
	appsinformers "k8s.io/client-go/informers/apps/v1"
	batchlisters "k8s.io/client-go/listers/batch/v1"
	corev1helpers "k8s.io/component-helpers/scheduling/corev1"
	fwk "k8s.io/kube-scheduler/framework"
	podutil "k8s.io/kubernetes/pkg/api/v1/pod"
	"k8s.io/kubernetes/pkg/apis/scheduling"
	"k8s.io/kubernetes/pkg/scheduler/framework"
	"sigs.k8s.io/scheduler-plugins/apis/scheduling/v1alpha1"

	"github.com/makespan-scheduler/makespan/pkg/internal/claim"
	"github.com/makespan-scheduler/makespan/pkg/planner"
)

// Annotation lets a pod be moved that would be spared, or pins it.
const Annotation = "makespan.scheduler/movable"

// Policy is what may be moved beyond what is always so.
type Policy struct {
	MinAge time.Duration
	Now    time.Time
	Jobs   batchlisters.JobLister
	// Refuses returns one more reason to leave a pod where it is, or "". It may be nil.
	Refuses func(*v1.Pod) string
}

// Census judges the pods of one snapshot.
type Census struct {
	policy  Policy
	profile framework.Framework
	// users counts the pods that have each volume claim.
	users map[string]int
	nodes []fwk.NodeInfo
	// replicas counts the pods of each controller that serve, and starting those that have yet to.
	replicas, starting map[string]int
	apps               appsinformers.Interface
	budgets            budgetIndex
	// joined has each required affinity term of a running pod once.
	joined map[string]fwk.AffinityTerm
}

// NewCensus reads a profile's snapshot and disruption budgets.
func NewCensus(profile framework.Framework, policy Policy) (*Census, error) {
	c := &Census{
		policy: policy, profile: profile, users: map[string]int{},
		apps: profile.SharedInformerFactory().Apps().V1(), replicas: map[string]int{}, starting: map[string]int{}, joined: map[string]fwk.AffinityTerm{},
	}
	var err error
	if c.nodes, err = profile.SnapshotSharedLister().NodeInfos().List(); err != nil {
		return nil, fmt.Errorf("listing the snapshot's nodes: %w", err)
	}
	for _, node := range c.nodes {
		for key, users := range node.GetPVCRefCounts() {
			c.users[key] += users
		}
		for _, info := range node.GetPods() {
			if pod := info.GetPod(); serves(pod) {
				c.replicas[ownerKey(pod)]++
			} else if pod.DeletionTimestamp == nil {
				c.starting[ownerKey(pod)]++
			}
			for _, term := range info.GetRequiredAffinityTerms() {
				c.joined[fmt.Sprint(term.Namespaces, term.NamespaceSelector, "|", term.Selector)] = term
			}
		}
	}
	all, err := profile.SharedInformerFactory().Policy().V1().PodDisruptionBudgets().Lister().List(labels.Everything())
	c.budgets = newBudgetIndex(all)
	return c, err
}

// Sort returns the pods that may be moved, and for each node why its other pods stay.
func (c *Census) Sort() (movable []planner.Movable, pinned map[string][]string) {
	pinned = map[string][]string{}
	for _, node := range c.nodes {
		for _, info := range node.GetPods() {
			pod := info.GetPod()
			if why := c.Why(pod); why == "" {
				movable = append(movable, planner.Movable{Pod: pod, Budgets: c.budgetsOf(pod)})
			} else {
				pinned[node.Node().Name] = append(pinned[node.Node().Name], why)
			}
		}
	}
	slices.SortFunc(movable, func(a, b planner.Movable) int {
		return strings.Compare(a.Pod.Namespace+"/"+a.Pod.Name, b.Pod.Namespace+"/"+b.Pod.Name)
	})
	return movable, pinned
}

func hasHardRules(pod *v1.Pod) bool {
	return len(fwk.GetPodAffinityTerms(pod.Spec.Affinity))+len(fwk.GetPodAntiAffinityTerms(pod.Spec.Affinity)) > 0 ||
		slices.ContainsFunc(pod.Spec.TopologySpreadConstraints, func(c v1.TopologySpreadConstraint) bool { return c.WhenUnsatisfiable == v1.DoNotSchedule })
}

func (c *Census) budgetsOf(pod *v1.Pod) map[string]int {
	budgets := map[string]int{ownerKey(pod): c.quota(pod)}
	for _, b := range c.budgets.matching(pod) {
		budgets["budget "+b.Namespace+"/"+b.Name] = b.allowed()
	}
	return budgets
}

// Why is a few words on what keeps a pod where it is, or is empty.
func (c *Census) Why(pod *v1.Pod) string {
	if why := c.whyEver(pod); why != "" {
		return why
	}
	switch budgets := c.budgets.matching(pod); {
	case len(budgets) > 1:
		return "under two disruption budgets"
	case len(budgets) == 1 && budgets[0].allowed() < 1:
		return "with no disruption allowed"
	case c.quota(pod) < 1:
		return "whose other replicas are not ready"
	}
	return ""
}

func (c *Census) whyEver(pod *v1.Pod) string {
	if c.policy.Refuses != nil {
		if why := c.policy.Refuses(pod); why != "" {
			return why
		}
	}
	if why := c.never(pod); why != "" || strings.EqualFold(pod.Annotations[Annotation], "true") {
		return why
	}
	switch kind := ownerKind(pod); {
	case kind == job:
		return "of a Job"
	case !slices.Contains([]schema.GroupKind{replicaSet, statefulSet, {Kind: "ReplicationController"}}, kind):
		return "of a controller that may not replace it"
	case slices.ContainsFunc(pod.Spec.Volumes, isLocal):
		return "with local storage"
	case c.replicas[ownerKey(pod)] < 2:
		return "with no other replica"
	}
	return ""
}

func (c *Census) never(pod *v1.Pod) string {
	_, mirror := pod.Annotations[v1.MirrorPodAnnotationKey]
	switch kind := ownerKind(pod).Kind; {
	case mirror || kind == "Node" || kind == "DaemonSet":
		return "static or of a DaemonSet"
	case kind == "":
		return "with no controller"
	case corev1helpers.PodPriority(pod) >= scheduling.SystemCriticalPriority:
		return "system-critical"
	case asksToStay(pod.Annotations):
		return "annotated to stay"
	case pod.Spec.SchedulingGroup != nil || pod.Labels[v1alpha1.PodGroupLabel] != "":
		return "in a group"
	case len(pod.Spec.ResourceClaims) > 0 || pod.Status.ExtendedResourceClaimStatus != nil:
		return "with device claims"
	case !serves(pod):
		return "not ready"
	case c.policy.Now.Sub(pod.CreationTimestamp.Time) < c.policy.MinAge:
		return "younger than minPodAge"
	}
	if why := cmp.Or(c.whyIrreplaceable(pod), c.whyVolumesStay(pod)); why != "" {
		return why
	}
	for _, term := range c.joined {
		// Whatever the labels of its namespace, a term that selects by them may be about it.
		if term.Selector.Matches(labels.Set(pod.Labels)) && (term.Namespaces.Has(pod.Namespace) || !labels.MatchesNothing(term.NamespaceSelector)) {
			return "that another must run beside"
		}
	}
	return ""
}

// whyVolumesStay names a claim that would not follow a pod to another node.
func (c *Census) whyVolumesStay(pod *v1.Pod) string {
	for _, name := range claim.Volumes(pod) {
		switch found := claim.VolumeClaim(c.profile, pod.Namespace, name); {
		case found == nil:
			return "with a volume claim that is not known"
		case slices.Contains(found.Spec.AccessModes, v1.ReadWriteOncePod):
			return "with a ReadWriteOncePod claim"
		case c.users[pod.Namespace+"/"+name] > 1 && !slices.Contains(found.Spec.AccessModes, v1.ReadWriteMany) && !slices.Contains(found.Spec.AccessModes, v1.ReadOnlyMany):
			return "that shares a ReadWriteOnce claim"
		}
	}
	return ""
}

func asksToStay(annotations map[string]string) bool {
	_, prefers := annotations["descheduler.alpha.kubernetes.io/prefer-no-eviction"]
	// Karpenter also takes a duration there, and we take that as for ever.
	karpenter, guarded := annotations["karpenter.sh/do-not-disrupt"]
	return prefers || guarded && !strings.EqualFold(karpenter, "false") ||
		strings.EqualFold(annotations[Annotation], "false") || strings.EqualFold(annotations["cluster-autoscaler.kubernetes.io/safe-to-evict"], "false")
}

func isLocal(volume v1.Volume) bool {
	return volume.HostPath != nil || volume.Ephemeral != nil || volume.EmptyDir != nil && volume.EmptyDir.Medium != v1.StorageMediumMemory
}

// serves takes a pod from a file that has no status for one that is ready.
func serves(pod *v1.Pod) bool {
	return pod.DeletionTimestamp == nil && (pod.Status.Phase == "" || podutil.IsPodReady(pod))
}
