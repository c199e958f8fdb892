package main

import (
	"context"
	"fmt"
	"math"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"
	"k8s.io/apimachinery/pkg/util/version"
	"k8s.io/apiserver/pkg/quota/v1/generic"
	utilfeature "k8s.io/apiserver/pkg/util/feature"
	"k8s.io/client-go/discovery/cached/memory"
	"k8s.io/client-go/informers"
	"k8s.io/client-go/kubernetes"
	"k8s.io/client-go/metadata"
	"k8s.io/client-go/metadata/metadatainformer"
	"k8s.io/client-go/rest"
	"k8s.io/client-go/restmapper"
	baseversion "k8s.io/component-base/version"
	"k8s.io/controller-manager/pkg/informerfactory"
	"k8s.io/kubernetes/pkg/controller"
	"k8s.io/kubernetes/pkg/controller/deployment"
	"k8s.io/kubernetes/pkg/controller/disruption"
	"k8s.io/kubernetes/pkg/controller/garbagecollector"
	"k8s.io/kubernetes/pkg/controller/job"
	"k8s.io/kubernetes/pkg/controller/replicaset"
	"k8s.io/kubernetes/pkg/controller/resourcequota"
	"k8s.io/kubernetes/pkg/controller/statefulset"
	quotainstall "k8s.io/kubernetes/pkg/quota/v1/install"
)

// These are kube-controller-manager's defaults.
const (
	workers          = 5
	collectorWorkers = 20
	burstPerQPS      = 1.5
	discoveryPeriod  = 30 * time.Second
	quotaResync      = 5 * time.Minute
)

// emulate gives the controllers the features of an older Kubernetes.
func emulate(text string) error {
	if text == "" {
		return nil
	}
	newest := version.MustParse(baseversion.DefaultKubeBinaryVersion)
	oldest := newest.SubtractMinor(3)
	wanted, err := version.ParseGeneric(text)
	if err != nil || wanted.LessThan(oldest) || wanted.GreaterThan(newest) {
		return fmt.Errorf("-emulated-version is %q, and must be from %s to %s", text, oldest, newest)
	}
	return utilfeature.DefaultMutableFeatureGate.SetEmulationVersion(wanted)
}

// manager holds what the controllers share.
type manager struct {
	limited   *rest.Config         // each client made from it has a rate limit of its own
	unlimited kubernetes.Interface // for discovery and informers
	typed     informers.SharedInformerFactory
	all       informerfactory.InformerFactory
	started   chan struct{}
}

// startControllers runs the controllers until the context ends, and returns
// once their caches are filled.
func startControllers(ctx context.Context, admin *rest.Config, o options) error {
	client, err := kubernetes.NewForConfig(admin)
	if err != nil {
		return err
	}
	metadataClient, err := metadata.NewForConfig(admin)
	if err != nil {
		return err
	}
	m := manager{limited: rest.CopyConfig(admin), unlimited: client, started: make(chan struct{})}
	m.limited.QPS, m.limited.Burst = float32(o.controllerQPS), int(math.Ceil(o.controllerQPS*burstPerQPS))
	m.typed = informers.NewSharedInformerFactory(client, 0)
	m.all = informerfactory.NewInformerFactory(m.typed, metadatainformer.NewSharedInformerFactory(metadataClient, 0))

	starts := []func(context.Context, kubernetes.Interface) error{
		m.startJobs, m.startReplicaSets, m.startDeployments, m.startStatefulSets, m.startBudgets, m.startQuotas, m.startCollector,
	}
	if o.claims {
		starts = append(starts, m.startDeviceClaims, m.startVolumeClaims, m.startProvisioner)
	}
	if o.realNode != "" {
		starts = append(starts, m.startAccounts, m.startRootCertificates)
	}
	for _, start := range starts {
		client, err := kubernetes.NewForConfig(m.limited)
		if err != nil {
			return err
		}
		if err := start(ctx, client); err != nil {
			return err
		}
	}
	m.all.Start(ctx.Done())
	close(m.started)
	m.typed.WaitForCacheSync(ctx.Done())
	return ctx.Err()
}

func (m manager) startJobs(ctx context.Context, client kubernetes.Interface) error {
	c, err := job.NewController(ctx, client, m.typed.Core().V1().Pods(), m.typed.Batch().V1().Jobs(), nil, nil)
	if err == nil {
		go c.Run(ctx, workers)
	}
	return err
}

func (m manager) startReplicaSets(ctx context.Context, client kubernetes.Interface) error {
	c := replicaset.NewReplicaSetController(ctx, m.typed.Apps().V1().ReplicaSets(), m.typed.Core().V1().Pods(), client, replicaset.BurstReplicas)
	go c.Run(ctx, workers)
	return nil
}

func (m manager) startDeployments(ctx context.Context, client kubernetes.Interface) error {
	apps := m.typed.Apps().V1()
	c, err := deployment.NewDeploymentController(ctx, apps.Deployments(), apps.ReplicaSets(), m.typed.Core().V1().Pods(), client)
	if err == nil {
		go c.Run(ctx, workers)
	}
	return err
}

func (m manager) startStatefulSets(ctx context.Context, client kubernetes.Interface) error {
	apps, core := m.typed.Apps().V1(), m.typed.Core().V1()
	c := statefulset.NewStatefulSetController(ctx, core.Pods(), apps.StatefulSets(), core.PersistentVolumeClaims(), apps.ControllerRevisions(), client)
	go c.Run(ctx, workers)
	return nil
}

// startBudgets knows the built-in workloads alone, as it has no client for the scale of other kinds.
func (m manager) startBudgets(ctx context.Context, client kubernetes.Interface) error {
	apps, core := m.typed.Apps().V1(), m.typed.Core().V1()
	c := disruption.NewDisruptionController(ctx, core.Pods(), m.typed.Policy().V1().PodDisruptionBudgets(), core.ReplicationControllers(),
		apps.ReplicaSets(), apps.Deployments(), apps.StatefulSets(), client, meta.NewDefaultRESTMapper(nil), nil, client.Discovery())
	go c.Run(ctx, workers)
	return nil
}

func (m manager) startQuotas(ctx context.Context, client kubernetes.Interface) error {
	config, err := quotainstall.NewQuotaConfigurationForControllers(generic.ListerFuncForResourceFunc(m.typed.ForResource), m.typed)
	if err != nil {
		return err
	}
	discover := m.unlimited.Discovery().ServerPreferredNamespacedResources
	c, err := resourcequota.NewController(ctx, &resourcequota.ControllerOptions{
		QuotaClient:               client.CoreV1(),
		ResourceQuotaInformer:     m.typed.Core().V1().ResourceQuotas(),
		ResyncPeriod:              controller.StaticResyncPeriodFunc(quotaResync),
		ReplenishmentResyncPeriod: controller.NoResyncPeriodFunc,
		InformerFactory:           m.all,
		InformersStarted:          m.started,
		DiscoveryFunc:             discover,
		IgnoredResourcesFunc:      config.IgnoredResources,
		Registry:                  generic.NewRegistry(config.Evaluators()),
		UpdateFilter:              quotainstall.DefaultUpdateFilter(),
	})
	if err == nil {
		go c.Run(ctx, workers)
		go c.Sync(ctx, discover, discoveryPeriod)
	}
	return err
}

func (m manager) startCollector(ctx context.Context, client kubernetes.Interface) error {
	config := rest.CopyConfig(m.limited)
	config.QPS *= 2 // A deletion takes two requests.
	metadataClient, err := metadata.NewForConfig(config)
	if err != nil {
		return err
	}
	mapper := restmapper.NewDeferredDiscoveryRESTMapper(memory.NewMemCacheClient(m.unlimited.Discovery()))
	ignored := garbagecollector.DefaultIgnoredResources()
	c, err := garbagecollector.NewGarbageCollector(ctx, client, metadataClient, mapper, ignored, m.all, m.started)
	if err == nil {
		go c.Run(ctx, collectorWorkers, discoveryPeriod)
		go c.Sync(ctx, m.unlimited.Discovery(), discoveryPeriod)
	}
	return err
}
