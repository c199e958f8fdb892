package e2e

import (
	"fmt"
	"testing"

	appsv1 "k8s.io/api/apps/v1"
	v1 "k8s.io/api/core/v1"
	resourcev1 "k8s.io/api/resource/v1"
	storagev1 "k8s.io/api/storage/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

// addDevices gives a node a device for each letter, which is its model.
func (f *fixture) addDevices(node, models string) {
	f.Helper()
	slice := &resourcev1.ResourceSlice{ObjectMeta: metav1.ObjectMeta{Name: node}, Spec: resourcev1.ResourceSliceSpec{
		Driver: "example.com", NodeName: &node, Pool: resourcev1.ResourcePool{Name: node, ResourceSliceCount: 1},
	}}
	for i, model := range models {
		slice.Spec.Devices = append(slice.Spec.Devices, resourcev1.Device{
			Name: fmt.Sprint("d", i), Attributes: map[resourcev1.QualifiedName]resourcev1.DeviceAttribute{"model": {StringValue: new(string(model))}},
		})
	}
	_, err := f.Client.ResourceV1().ResourceSlices().Create(f.ctx, slice, metav1.CreateOptions{})
	f.must(err)
}

// large gives a pod some devices of the model L, from a template of its name.
func (f *fixture) large(pod testbed.PodBuilder, count int64) testbed.PodBuilder {
	f.Helper()
	template := &resourcev1.ResourceClaimTemplate{ObjectMeta: metav1.ObjectMeta{Name: pod.Obj().Name}}
	template.Spec.Spec.Devices.Requests = []resourcev1.DeviceRequest{{Name: "device", Exactly: &resourcev1.ExactDeviceRequest{
		DeviceClassName: testbed.ClaimClass, Count: count,
		Selectors: []resourcev1.DeviceSelector{{CEL: &resourcev1.CELDeviceSelector{Expression: `device.attributes["example.com"].model == "L"`}}},
	}}}
	_, err := f.Client.ResourceV1().ResourceClaimTemplates(namespace).Create(f.ctx, template, metav1.CreateOptions{})
	f.must(err)
	pod.Obj().Spec.ResourceClaims = []v1.PodResourceClaim{{Name: "device", ResourceClaimTemplateName: &template.Name}}
	return pod
}

// addZonalSet creates a StatefulSet whose volumes are provisioned in the zones that its class allows.
func (f *fixture) addZonalSet(pod *v1.Pod, replicas int32, zones ...string) {
	f.Helper()
	name, labels := metav1.ObjectMeta{Name: pod.Name}, map[string]string{"app": pod.Name}
	_, err := f.Client.StorageV1().StorageClasses().Create(f.ctx, &storagev1.StorageClass{
		ObjectMeta: name, Provisioner: "disk.example.com", VolumeBindingMode: new(storagev1.VolumeBindingWaitForFirstConsumer),
		AllowedTopologies: []v1.TopologySelectorTerm{{MatchLabelExpressions: []v1.TopologySelectorLabelRequirement{{Key: v1.LabelTopologyZone, Values: zones}}}},
	}, metav1.CreateOptions{})
	f.must(err)
	_, err = f.Client.AppsV1().StatefulSets(namespace).Create(f.ctx, &appsv1.StatefulSet{ObjectMeta: name, Spec: appsv1.StatefulSetSpec{
		Replicas: &replicas, PodManagementPolicy: appsv1.ParallelPodManagement, Selector: &metav1.LabelSelector{MatchLabels: labels},
		Template: v1.PodTemplateSpec{ObjectMeta: metav1.ObjectMeta{Labels: labels}, Spec: pod.Spec},
		VolumeClaimTemplates: []v1.PersistentVolumeClaim{{
			ObjectMeta: metav1.ObjectMeta{Name: "data"},
			Spec:       v1.PersistentVolumeClaimSpec{AccessModes: volumeModes, StorageClassName: &pod.Name, Resources: v1.VolumeResourceRequirements{Requests: volumeSize}},
		}},
	}}, metav1.CreateOptions{})
	f.must(err)
}

func TestPodsWithClaimsArePlanned(t *testing.T) {
	const patient = "expectedPodsTimeout: 1h"
	s := newSuite(t, testbed.Options{Controllers: true, Claims: true, ControllerQPS: 200, Kubelets: true})
	if err := s.cluster.CreateClaimClasses(t.Context()); err != nil {
		t.Fatal(err)
	}

	s.run("pods that take any device leave the large ones, also on a node that has both", func(f *fixture) {
		f.addNodes(node("large", "16"), node("small", "4"), node("mixed", "4"))
		f.addDevices("large", "LLLL")
		f.addDevices("small", "ss")
		f.addDevices("mixed", "Ls")
		f.start(batchOf(5))
		f.addPods(testbed.NewPod("any", "1").DeviceClaim("").Copies(3)...)
		f.addPods(f.large(testbed.NewPod("train", "1"), 4).Obj(), f.large(testbed.NewPod("tune", "1"), 1).Obj())
		f.wantAllBound(5)
		f.wantText(f.event("train", "Planned"), "planned this pod for large")
		f.wantNothingLeft()
	})

	s.run("pods that share a claim all get it, and keep their room from a later pod", func(f *fixture) {
		f.addNodes(node("one", "2"), node("other", "4"))
		f.addDevices("one", "s")
		f.addDevices("other", "s")
		f.must(f.CreateDeviceClaim(f.ctx, "shared"))
		f.addPods(testbed.NewPod("sharer", "1").DeviceClaim("shared").Copies(4)...)
		f.addPods(pod("rival", "3"))
		f.start("")
		for i := range 4 {
			f.wantOn(fmt.Sprint("sharer-", i), "other")
		}
		f.wantUnschedulable("rival", "Insufficient cpu")
	})

	s.run("so do the members of a group", func(f *fixture) {
		f.addNodes(node("together", "4"))
		f.addDevices("together", "s")
		f.must(f.CreateDeviceClaim(f.ctx, "common"))
		f.addGroup("trio", 3, 3600)
		f.addPods(testbed.NewPod("member", "1").Group("trio").DeviceClaim("common").Copies(3)...)
		f.start("")
		f.wantAllBound(3)
	})

	s.run("devices are left for a Job whose pods do not exist yet", func(f *fixture) {
		f.addNodes(node("big-0", "64"), node("big-1", "64"), node("little", "4"))
		f.addDevices("big-0", "LL")
		f.addDevices("big-1", "LL")
		f.addDevices("little", "sss")
		train := f.large(testbed.NewPod("job", "1"), 2)
		f.addPods(testbed.NewPod("any", "1").DeviceClaim("").Copies(3)...)
		lift := f.limitPods(4)
		f.start(batchOf(4) + patient)
		f.addJob(train.Obj(), 2)
		f.wantAllBound(4)
		lift()
		f.wantAllBound(5)
		if n := f.metric("makespan_pods_total", `outcome="expected"`); n != 1 {
			f.Errorf("%v pods took a slot", n)
		}
	})

	s.run("a zone is left for a StatefulSet's volumes, and its pod's return to its own", func(f *fixture) {
		f.addNodes(zonedNodes(1)...)
		f.addPods(testbed.NewPod("small", "4").Copies(4)...)
		lift := f.limitPods(5)
		f.start(batchOf(5) + patient)
		f.addZonalSet(pod("db", "14"), 2, "z0", "z1")
		f.wantAllBound(5)
		lift()
		f.wantAllBound(6)
		home := f.nodeOf("db-1")

		f.scheduler.Kill()
		lift = f.limitPods(0)
		for _, name := range []string{"db-1", "small-0", "small-1", "small-2", "small-3"} {
			f.deletePod(name)
		}
		f.start(batchOf(1) + patient)
		f.waitMetric("makespan_expected_pods", 1)
		_, err := f.Client.CoreV1().Namespaces().Create(f.ctx, &v1.Namespace{ObjectMeta: metav1.ObjectMeta{Name: "unlimited"}}, metav1.CreateOptions{})
		f.must(err)
		// Left to itself, this pod would take the node of db-1.
		rival := testbed.NewPod("rival", "4").Namespace("unlimited").Obj()
		f.addPods(rival)
		f.waitMetric("makespan_batch_size_count", 1)
		lift()
		f.waitMetric("makespan_pods_total", 2)
		if got := f.replicasBy(byNode, "app=db", 2); got[home] != 1 || f.metric("makespan_pods_total", `outcome="expected"`) != 1 {
			f.Errorf("db-1 was on %s, and the replicas are on %v", home, got)
		}
		f.must(f.DeletePod(f.ctx, rival.Namespace, rival.Name))
	})
}
