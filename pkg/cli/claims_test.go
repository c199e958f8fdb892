package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestPlansWithClaims(t *testing.T) {
	const (
		resource = "resource.k8s.io/v1"
		oneGPU   = "spec: {devices: {requests: [{name: r, exactly: {deviceClassName: gpu}}]}}"
	)
	nodes, class := node("cpu", 8)+node("gpu", 8), object(resource, "DeviceClass", "gpu", "spec: {extendedResourceName: example.com/gpu}")
	device := class + object(resource, "ResourceSlice", "s", "spec: {driver: example.com, nodeName: gpu, pool: {name: gpu, resourceSliceCount: 1}, devices: [{name: d}]}")
	claim, uses := object(resource, "ResourceClaim", "c", oneGPU), "resourceClaims: [{name: gpu, resourceClaimName: c}]"
	small := copies(6, "small", func(name string) string { return pod(name, 1, "") })
	extended := func(name string, cpu, gpus int) string {
		return object("v1", "Pod", name, fmt.Sprintf("spec: {containers: [{name: c, resources: {limits: {cpu: %d, example.com/gpu: %d}}}]}", cpu, gpus))
	}
	gang := func(least int) string {
		return object("scheduling.k8s.io/v1beta1", "PodGroup", "g", fmt.Sprintf("spec: {schedulingPolicy: {gang: {minCount: %d}}}", least)) +
			copies(3, "m", func(name string) string { return pod(name, 6, "schedulingGroup: {podGroupName: g}") })
	}
	for name, test := range map[string]struct{ input, says string }{
		"a database with a new volume keeps its room from the pods behind it": {
			nodes + object("storage.k8s.io/v1", "StorageClass", "late", "provisioner: disk, volumeBindingMode: WaitForFirstConsumer") +
				object("v1", "PersistentVolumeClaim", "db", "spec: {storageClassName: late, accessModes: [ReadWriteOnce], resources: {requests: {storage: 1Gi}}}") +
				pod("db", 6, "volumes: [{name: v, persistentVolumeClaim: {claimName: db}}]") + small, "Placed 7 of 7",
		},
		"so does a pod of high priority with a device": {nodes + device + claim + pod("train", 6, "priority: 1000, "+uses) + small, "Placed 7 of 7"},
		"a device plugin's resource is no claim, whatever a class says": {
			node("cpu", 8) + strings.Replace(node("gpu", 8), "pods:", "example.com/gpu: 1, pods:", 1) + class + small + extended("one", 6, 1), "Placed 7 of 7",
		},
		"a request of zero is none": {
			nodes + device + extended("zero", 1, 0) + copies(3, "one", func(name string) string { return extended(name, 1, 1) }),
			"Placed 2 of 4 (kube-scheduler: 2)|3 pods need 1 example.com/gpu each; the 2 nodes have room for 1 of them",
		},
		"a claim that is applied again keeps its device": {
			nodes + device + claim + pod("train", 1, uses) + object(resource, "ResourceClaim", "held", oneGPU) +
				object(resource, "ResourceClaim", "held, uid: held", oneGPU+", status: {allocation: {devices: {results: [{request: r, driver: example.com, pool: gpu, device: d}]}}}"),
			"Placed 0 of 1",
		},
		"a rule taints a device": {
			nodes + device + claim + pod("train", 6, uses) + object(resource, "DeviceTaintRule", "broken", "spec: {deviceSelector: {driver: example.com}, taint: {key: broken, effect: NoSchedule}}"),
			"Placed 0 of 1 (kube-scheduler: 0)|1 device of class gpu with no taint in the way",
		},
		"pods share a claim, and another wants one of its own": {
			nodes + device + claim + object(resource, "ResourceClaimTemplate", "own", "spec: {"+oneGPU+"}") + pod("a", 1, uses) + pod("b", 1, uses) + pod("plain", 1, "") +
				pod("own", 1, "resourceClaims: [{name: gpu, resourceClaimTemplateName: own}]"), "Placed 3 of 4 (kube-scheduler: 3)|Unplaced: default/own",
		},
		"one of upstream's groups is placed all or none": {nodes + gang(3), "Placed 0 of 3 (kube-scheduler: 0)"},
		"or as many as fit, if those are enough":         {nodes + gang(2), "Placed 2 of 3 (kube-scheduler: 2)"},
		"and it waits for its members":                   {nodes + gang(4), "Placed 0 of 3 (kube-scheduler: 0)|has 3 of the 4 pods"},
	} {
		t.Run(name, func(t *testing.T) {
			code := exitNegative
			if strings.HasPrefix(test.says, "Placed 7") {
				code = exitOK
			}
			run(t, test.input, "plan", "-f", "-", "--compare").expect(t, code, strings.Split(test.says, "|")...)
		})
	}

	t.Run("explain knows who has the device", func(t *testing.T) {
		run(t, nodes+device+claim+extended("early", 1, 1)+pod("late", 1, uses), "explain", "late", "-f", "-").expect(t, exitNegative,
			"It needs 1 CPU, 1 device of class gpu.", "1 can take the pod", "2 ruled out by DynamicResources")
	})

	t.Run("packed devices fill one node", func(t *testing.T) {
		config := filepath.Join(t.TempDir(), "config.yaml")
		text := "{apiVersion: kubescheduler.config.k8s.io/v1, kind: KubeSchedulerConfiguration, profiles: [{plugins: {multiPoint: {enabled: [{name: Makespan}]}}, " +
			"pluginConfig: [{name: Makespan, args: {packedResources: [example.com/gpu]}}]}]}"
		if err := os.WriteFile(config, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		input := strings.ReplaceAll(copies(8, "g", func(name string) string { return node(name, 64) }), "pods:", "example.com/gpu: 8, pods:") +
			copies(8, "train", func(name string) string { return extended(name, 4, 1) })
		run(t, input, "plan", "-f", "-", "--config", config).expect(t, exitOK, "Peak 50.0%", "packedResources rank above the peak")
	})
}
