package manifest

import (
	"slices"
	"strings"

	"k8s.io/apimachinery/pkg/runtime/schema"
	clientscheme "k8s.io/client-go/kubernetes/scheme"

	"github.com/makespan-scheduler/makespan/internal/document"
)

// Skipped is the objects of a kind that Load does not read, and that may stand for pods.
type Skipped struct {
	schema.GroupKind
	// Objects are named as NAMESPACE/NAME, or as NAME if they give no namespace.
	Objects []string
}

// podless has, by API group, the kinds beyond client-go's that neither create pods nor
// bear on where they go. No list means the whole group.
var podless = map[string][]string{
	"apiextensions.k8s.io":         nil,
	"apiregistration.k8s.io":       nil,
	"policy":                       {"PodSecurityPolicy"},
	"extensions":                   {"PodSecurityPolicy"},
	"snapshot.storage.k8s.io":      nil,
	"secrets-store.csi.x-k8s.io":   nil,
	"metrics.k8s.io":               nil,
	"gateway.networking.k8s.io":    {"GatewayClass", "HTTPRoute", "GRPCRoute", "TLSRoute", "TCPRoute", "UDPRoute", "ReferenceGrant", "BackendTLSPolicy"},
	"cert-manager.io":              nil,
	"external-secrets.io":          nil,
	"bitnami.com":                  {"SealedSecret"},
	"monitoring.coreos.com":        {"ServiceMonitor", "PodMonitor", "PrometheusRule", "Probe", "ScrapeConfig", "AlertmanagerConfig"},
	"kafka.strimzi.io":             {"KafkaTopic", "KafkaUser", "KafkaConnector", "KafkaRebalance"},
	"networking.istio.io":          nil,
	"security.istio.io":            nil,
	"cilium.io":                    {"CiliumNetworkPolicy", "CiliumClusterwideNetworkPolicy"},
	"traefik.io":                   nil,
	"route.openshift.io":           nil,
	"security.openshift.io":        nil,
	"cloud.google.com":             {"BackendConfig"},
	"networking.gke.io":            {"FrontendConfig", "ManagedCertificate"},
	"admissionregistration.k8s.io": nil,
	"rbac.authorization.k8s.io":    nil,
}

// isPodless goes by group and kind, since a manifest may be of a version that has been retired.
// Of Kubernetes' own kinds, all that create pods are among Kinds.
func isPodless(kind schema.GroupKind) bool {
	if kinds, listed := podless[kind.Group]; listed && (kinds == nil || slices.Contains(kinds, kind.Kind)) {
		return true
	}
	return slices.ContainsFunc(clientscheme.Scheme.PrioritizedVersionsForGroup(kind.Group), func(version schema.GroupVersion) bool {
		return clientscheme.Scheme.Recognizes(version.WithKind(kind.Kind))
	})
}

// isBuiltIn relies on the API server, which wants a dot in the group of a custom resource.
func isBuiltIn(group string) bool { return !strings.Contains(group, ".") }

// skip passes over an object, and speaks up unless that cannot change the plan.
func (r *reader) skip(h header, at place) {
	kind := h.GroupVersionKind().GroupKind()
	if isPodless(kind) {
		return
	}
	i, seen := r.skippedAt[kind]
	if !seen {
		i = len(r.skipped)
		r.skippedAt[kind], r.skipped = i, append(r.skipped, Skipped{GroupKind: kind})
	}
	r.skipped[i].Objects = append(r.skipped[i].Objects, strings.TrimPrefix(at.key.Namespace+"/"+at.key.Name, "/"))

	topic := "kind of " + kind.Group
	switch meant := meantKind(kind); {
	case meant != "":
		at.warn(topic, "skipped: unknown kind (did you mean %q?)", meant)
	case h.APIVersion == "v1":
		at.warn(topic, "skipped: v1 has no such kind")
	case h.APIVersion == "":
		at.warn(topic, "skipped: apiVersion: missing")
	case kind.Kind == "KubeSchedulerConfiguration":
		at.warn(topic, "skipped: give a configuration of %s with --config", h.APIVersion)
	case kind.Group == "kustomize.config.k8s.io":
		at.warn(topic, "skipped: %s is not applied; pipe the output of kubectl kustomize to -f -", h.APIVersion)
	default:
		at.warn(topic, "skipped: this kind of %s is not simulated, so the plan lacks any pods or rules that it adds", h.APIVersion)
	}
}

// meantKind returns the one of Kinds that a built-in group's unknown kind is a likely misspelling of.
func meantKind(kind schema.GroupKind) string {
	if !isBuiltIn(kind.Group) {
		return ""
	}
	names := []string{"List"}
	for _, known := range Kinds {
		names = append(names, known.Kind)
	}
	return document.Closest(kind.Kind, names)
}
