package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

// wantNoStart returns the log of a scheduler that must exit with an error.
func (f *fixture) wantNoStart(options testbed.SchedulerOptions) string {
	scheduler, err := f.StartScheduler(f.ctx, options)
	if err == nil {
		scheduler.Kill()
		f.Fatal("the scheduler became ready")
	}
	if scheduler == nil || scheduler.Wait(f.ctx) == nil {
		f.Fatalf("want an exit with an error, got: %v", err)
	}
	return scheduler.Log()
}

func (f *fixture) command(args ...string) *exec.Cmd {
	path, err := testbed.MakespanScheduler.Path(f.ctx)
	f.must(err)
	return exec.CommandContext(f.ctx, path, args...)
}

func TestStarting(t *testing.T) {
	s := newSuite(t, testbed.Options{})

	s.run("a bad argument stops the start with its name", func(f *fixture) {
		for args, field := range map[string]string{"{maxWait: -1s}": "maxWait", "{quietPeriod: soon}": "quietPeriod", "{maxBatch: 5}": "maxBatch"} {
			f.wantText(f.wantNoStart(testbed.SchedulerOptions{MakespanArgs: args}), field)
		}
	})

	s.run("without a configuration it takes only its own pods and its own lease", func(f *fixture) {
		f.addNodes(node("n", "4"))
		f.addPods(testbed.NewPod("theirs", "1").Scheduler("").Obj(), pod("ours", "1"))
		scheduler := f.command("--kubeconfig="+f.Kubeconfig, "--secure-port=0")
		f.must(scheduler.Start())
		defer func() {
			_ = scheduler.Process.Kill()
			_ = scheduler.Wait()
		}()
		f.event("ours", "Planned")
		f.wantBound(1)
		leases, err := f.Client.CoordinationV1().Leases(metav1.NamespaceSystem).List(f.ctx, metav1.ListOptions{})
		f.must(err)
		held := map[string]bool{}
		for _, lease := range leases.Items {
			held[lease.Name] = true
		}
		if !held["makespan"] || held["kube-scheduler"] {
			f.Errorf("leases = %v", held)
		}
	})

	s.run("it writes its configuration without an API server", func(f *fixture) {
		path := filepath.Join(f.TempDir(), "config.yaml")
		if out, err := f.command("--write-config-to="+path, "--master=https://127.0.0.1:1", "--secure-port=0").CombinedOutput(); err != nil {
			f.Fatalf("%v: %s", err, out)
		}
		text, err := os.ReadFile(path)
		f.must(err)
		f.wantText(string(text), "schedulerName: makespan", "kind: MakespanArgs", "quietPeriod: 250ms")
	})

	s.run("two profiles each plan their own pods", func(f *fixture) {
		f.addNodes(testbed.NewNode("n", "10").Copies(4)...)
		f.startWith(testbed.SchedulerOptions{Config: `
profiles:
- {schedulerName: makespan, plugins: {multiPoint: {enabled: [{name: Makespan}]}}}
- {schedulerName: second, plugins: {multiPoint: {enabled: [{name: Makespan}]}}}`})
		f.must(f.CreatePodsInParallel(f.ctx, append(testbed.NewPod("a", "1").Copies(20), testbed.NewPod("b", "1").Scheduler("second").Copies(20)...)...))
		f.wantAllBound(40)
		for _, profile := range []string{`profile="makespan"`, `profile="second"`} {
			if pods := f.metric("makespan_pods_total", profile); pods != 20 {
				f.Errorf("%s had %v cycles, want 20", profile, pods)
			}
		}
		f.wantNothingLeft()
	})
}

func TestAnOlderAPIServer(t *testing.T) {
	s := newSuite(t, testbed.Options{EmulatedVersion: "1.34"})

	s.run("stops the start with the flag to set", func(f *fixture) {
		f.wantText(f.wantNoStart(testbed.SchedulerOptions{}), "the API server is Kubernetes 1.34", "--emulated-version=1.34")
	})

	// Before 1.35 upstream has no PreBindPreFlight, so binds are limited in PreBind.
	s.run("is served with that flag, groups too", func(f *fixture) {
		f.addNodes(node("n", "20"))
		f.addGroup("wide", 10, 60)
		f.startWith(testbed.SchedulerOptions{MakespanArgs: "maxBindsInFlight: 1", Args: []string{"--emulated-version=1.34"}})
		f.addPods(append(members("wide", 10), testbed.NewPod("p", "1").Copies(10)...)...)
		f.wantAllBound(20)
	})
}
