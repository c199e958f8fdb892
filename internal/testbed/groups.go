package testbed

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	v1 "k8s.io/api/core/v1"
	schedulingv1beta1 "k8s.io/api/scheduling/v1beta1"
	apiextensionsv1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"
	apiextensions "k8s.io/apiextensions-apiserver/pkg/client/clientset/clientset"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/wait"
	"sigs.k8s.io/scheduler-plugins/apis/scheduling/v1alpha1"
	"sigs.k8s.io/scheduler-plugins/pkg/generated/clientset/versioned"
	groupclient "sigs.k8s.io/scheduler-plugins/pkg/generated/clientset/versioned/typed/scheduling/v1alpha1"
	"sigs.k8s.io/yaml"
)

// NativeGroups are the API server's flags for upstream's own groups.
var NativeGroups = []string{"--feature-gates=GenericWorkload=true", "--runtime-config=scheduling.k8s.io/v1beta1=true"}

// PodGroups is the client for the default namespace's PodGroups of scheduler-plugins.
func (c *Cluster) PodGroups() groupclient.PodGroupInterface {
	return versioned.NewForConfigOrDie(c.Config).SchedulingV1alpha1().PodGroups(metav1.NamespaceDefault)
}

// InstallPodGroups installs the definition that scheduler-plugins ships, unless it is there.
func (c *Cluster) InstallPodGroups(ctx context.Context) error {
	served := func(ctx context.Context) (bool, error) {
		_, err := c.PodGroups().List(ctx, metav1.ListOptions{})
		return err == nil, nil
	}
	if ok, _ := served(ctx); ok {
		return nil
	}
	dir, err := exec.CommandContext(ctx, "go", "list", "-m", "-f", "{{.Dir}}", "sigs.k8s.io/scheduler-plugins").Output()
	if err != nil {
		return fmt.Errorf("finding the module of scheduler-plugins: %w", err)
	}
	text, err := os.ReadFile(filepath.Join(strings.TrimSpace(string(dir)), "config/crd/bases/scheduling.x-k8s.io_podgroups.yaml"))
	if err != nil {
		return err
	}
	var definition apiextensionsv1.CustomResourceDefinition
	if err := yaml.Unmarshal(text, &definition); err != nil {
		return err
	}
	if _, err := apiextensions.NewForConfigOrDie(c.Config).ApiextensionsV1().CustomResourceDefinitions().Create(ctx, &definition, metav1.CreateOptions{}); err != nil {
		return err
	}
	return wait.PollUntilContextCancel(ctx, 2*pollInterval, true, served)
}

// CreatePodGroup creates a PodGroup in the default namespace, once the definition is installed.
func (c *Cluster) CreatePodGroup(ctx context.Context, name string, minMember, timeoutSeconds int32) error {
	_, err := c.PodGroups().Create(ctx, &v1alpha1.PodGroup{
		ObjectMeta: metav1.ObjectMeta{Name: name},
		Spec:       v1alpha1.PodGroupSpec{MinMember: minMember, ScheduleTimeoutSeconds: &timeoutSeconds},
	}, metav1.CreateOptions{})
	return err
}

// CreateNativeGroup creates a gang of upstream's own in the default namespace. It needs NativeGroups.
func (c *Cluster) CreateNativeGroup(ctx context.Context, name string, minCount int32) error {
	_, err := c.Client.SchedulingV1beta1().PodGroups(metav1.NamespaceDefault).Create(ctx, &schedulingv1beta1.PodGroup{
		ObjectMeta: metav1.ObjectMeta{Name: name},
		Spec: schedulingv1beta1.PodGroupSpec{
			SchedulingPolicy: schedulingv1beta1.PodGroupSchedulingPolicy{Gang: &schedulingv1beta1.GangSchedulingPolicy{MinCount: minCount}},
		},
	}, metav1.CreateOptions{})
	return err
}

// Group makes the pod a member of a PodGroup of scheduler-plugins.
func (b PodBuilder) Group(name string) PodBuilder { return b.Label(v1alpha1.PodGroupLabel, name) }

// NativeGroup makes the pod a member of one of upstream's own groups.
func (b PodBuilder) NativeGroup(name string) PodBuilder {
	b.pod.Spec.SchedulingGroup = &v1.PodSchedulingGroup{PodGroupName: &name}
	return b
}
