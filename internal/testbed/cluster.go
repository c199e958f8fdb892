package testbed

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"

	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/client-go/kubernetes"
	"k8s.io/client-go/rest"
	"k8s.io/client-go/tools/clientcmd"
)

// Options describes a cluster. The zero value is a bare API server.
type Options struct {
	// EmulatedVersion is the Kubernetes version to serve, "1.34" to "1.37".
	// A scheduler needs the same value in its own --emulated-version.
	EmulatedVersion string
	// Controllers runs upstream's Job, ReplicaSet, Deployment, StatefulSet,
	// disruption budget, resource quota and garbage collector controllers.
	Controllers bool
	// Claims adds the controllers that bind volume claims and make and free device claims.
	Claims bool
	// ControllerQPS limits each controller's requests. The default is upstream's, 20.
	ControllerQPS float64
	// Kubelets reports bound pods as running and ready, and completes their
	// deletion. Without it a bound pod stays Pending, or Terminating.
	Kubelets bool
	// Shutdown is how long the kubelets take to stop a deleted pod, within its grace period.
	Shutdown time.Duration
	// RealNode names a node that has a real kubelet, which Kubelets then leaves alone. The
	// server moves to 10.96.0.1:443, so this is for a network namespace that has that address.
	RealNode string
	// APIServerArgs are further flags for kube-apiserver.
	APIServerArgs []string
}

// Cluster is a running sandbox: etcd and kube-apiserver, with RBAC.
type Cluster struct {
	// Client is an administrator's, without a rate limit.
	Client kubernetes.Interface
	// Config is an administrator's too. It uses JSON, so any client can be made from it.
	Config *rest.Config
	// Kubeconfig is the path of the administrator's kubeconfig.
	Kubeconfig string
	// Dir is a private folder that is removed with the cluster.
	Dir string

	sandbox  *Process
	lifetime context.Context // ends at Stop
	end      context.CancelFunc

	mu         sync.Mutex
	schedulers []*Scheduler

	prepareMu sync.Mutex
	prepared  map[string]bool // the namespaces and priority classes known to exist
}

// What the sandbox prints when it is ready, and when it is ready once more.
const (
	readyPrefix   = "export KUBECONFIG="
	restartedLine = "# The API server has restarted."
)

// Start starts a cluster and waits until it is ready. The context bounds only
// the start; the cluster runs until Stop, or until this process dies.
func Start(ctx context.Context, options Options) (*Cluster, error) {
	sandbox, err := launch(ctx, Sandbox, options.args(), nil, syscall.SIGTERM)
	if err != nil {
		return nil, err
	}
	c := &Cluster{sandbox: sandbox, prepared: map[string]bool{}}
	c.lifetime, c.end = context.WithCancel(context.Background())
	if err := c.connect(ctx); err != nil {
		c.Stop()
		return nil, err
	}
	return c, nil
}

func (o Options) args() []string {
	args := []string{
		"-emulated-version=" + o.EmulatedVersion,
		fmt.Sprint("-controllers=", o.Controllers),
		fmt.Sprint("-claims=", o.Claims),
		fmt.Sprint("-kubelets=", o.Kubelets),
		fmt.Sprint("-shutdown=", o.Shutdown),
	}
	if o.ControllerQPS != 0 {
		args = append(args, fmt.Sprint("-controller-qps=", o.ControllerQPS))
	}
	if o.RealNode != "" {
		args = append(args, "-real-node="+o.RealNode)
	}
	return slices.Concat(args, []string{"--"}, o.APIServerArgs)
}

func (c *Cluster) connect(ctx context.Context) error {
	err := c.sandbox.waitUntil(ctx, "become ready", func() (ready bool) {
		_, after, _ := strings.Cut(c.sandbox.Log(), readyPrefix)
		c.Kubeconfig, _, ready = strings.Cut(after, "\n")
		return ready
	})
	if err != nil {
		return err
	}
	c.Dir = filepath.Dir(c.Kubeconfig)
	if c.Config, err = clientcmd.BuildConfigFromFlags("", c.Kubeconfig); err != nil {
		return err
	}
	c.Config.QPS = -1
	c.Config.WarningHandler = rest.NoWarnings{}
	protobuf := rest.CopyConfig(c.Config)
	protobuf.ContentType = runtime.ContentTypeProtobuf
	c.Client, err = kubernetes.NewForConfig(protobuf)
	return err
}

// RestartAPIServer kills the API server, starts it again with the same data
// and port, and waits until it is ready.
func (c *Cluster) RestartAPIServer(ctx context.Context) error {
	restarts := func() int { return strings.Count(c.sandbox.Log(), restartedLine) }
	before := restarts()
	if err := c.sandbox.Signal(syscall.SIGUSR1); err != nil {
		return err
	}
	return c.sandbox.waitUntil(ctx, "restart the API server", func() bool { return restarts() > before })
}

// Stop ends the cluster, its schedulers and its watches, and removes its
// files. It may be called more than once.
func (c *Cluster) Stop() {
	c.end()
	for _, scheduler := range c.allSchedulers() {
		scheduler.Kill()
	}
	_ = c.sandbox.Signal(syscall.SIGTERM) // It may have ended already.
	select {
	case <-c.sandbox.exited:
	case <-time.After(time.Minute):
		c.sandbox.Kill()
	}
}

func (c *Cluster) allSchedulers() []*Scheduler {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Clone(c.schedulers)
}

// Logs returns the last lines that each server and scheduler has logged.
func (c *Cluster) Logs() string {
	var text strings.Builder
	for _, name := range []string{"kube-apiserver.log", "sandbox.log"} {
		if log, err := os.ReadFile(filepath.Join(c.Dir, name)); err == nil {
			fmt.Fprintf(&text, "--- %s\n%s\n", name, tail(string(log), 10))
		}
	}
	for i, scheduler := range c.allSchedulers() {
		fmt.Fprintf(&text, "--- scheduler %d, %s\n%s\n", i+1, scheduler.name, tail(scheduler.Log(), 60))
	}
	return text.String()
}

// writeFile puts data in a new file of the cluster's folder, and returns its path.
func (c *Cluster) writeFile(pattern string, data []byte) (string, error) {
	file, err := os.CreateTemp(c.Dir, pattern)
	if err != nil {
		return "", err
	}
	if err := file.Close(); err != nil {
		return "", err
	}
	return file.Name(), os.WriteFile(file.Name(), data, 0o600)
}

// ServingCertificate returns the files of the certificate and key with which
// the cluster serves 127.0.0.1. Every kubeconfig of the cluster trusts it.
func (c *Cluster) ServingCertificate() (certFile, keyFile string) {
	return filepath.Join(c.Dir, "serving.crt"), filepath.Join(c.Dir, "serving.key")
}
