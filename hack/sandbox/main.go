// Sandbox runs a throwaway Kubernetes control plane on loopback: the real etcd
// and kube-apiserver, and optionally upstream's workload controllers.
//
// When it is ready it prints "export KUBECONFIG=PATH". SIGUSR1 kills the API
// server and starts it again, with the same data and port. On Ctrl-C, SIGTERM
// or the death of its parent, the sandbox stops and removes its files.
//
// etcd does not sync to disk, and accepts any local user: put no secrets here.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"syscall"
	"time"

	"k8s.io/klog/v2"
	"k8s.io/klog/v2/textlogger"
)

type options struct {
	emulatedVersion string
	controllers     bool
	controllerQPS   float64
	claims          bool
	kubelets        bool
	shutdown        time.Duration
	realNode        string
	apiServerArgs   []string
}

func main() {
	if len(os.Args) > 1 && os.Args[1] == apiServerCommand {
		os.Exit(serveAPI(os.Args[2:]))
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGPIPE)
	go whenOrphaned(stop)
	if err := run(ctx, parseFlags()); err != nil && ctx.Err() == nil {
		fmt.Fprintln(os.Stderr, "sandbox:", err)
		os.Exit(1)
	}
}

func parseFlags() options {
	var o options
	flags := flag.NewFlagSet("sandbox", flag.ExitOnError)
	flags.StringVar(&o.emulatedVersion, "emulated-version", "", "Kubernetes `version` to serve, 1.34 to 1.37 (default: the newest)")
	flags.BoolVar(&o.controllers, "controllers", false, "run the Job, ReplicaSet, Deployment, StatefulSet, quota and garbage collector controllers")
	flags.BoolVar(&o.claims, "claims", false, "with -controllers, also run those for volume and device claims")
	flags.Float64Var(&o.controllerQPS, "controller-qps", 20, "requests a second for each controller")
	flags.BoolVar(&o.kubelets, "kubelets", false, "report bound pods as running and ready, and complete their deletion")
	flags.DurationVar(&o.shutdown, "shutdown", 0, "with -kubelets, how long a deleted pod takes to stop, within its grace period")
	flags.StringVar(&o.realNode, "real-node", "", "`name` of a node that has a real kubelet; serves at "+serviceIP+":443, so run it in a network namespace that has that address")
	flags.Usage = func() {
		fmt.Fprintln(os.Stderr, "Usage: sandbox [flags] [-- kube-apiserver flags]")
		flags.PrintDefaults()
	}
	_ = flags.Parse(os.Args[1:]) // It exits on an error.
	o.apiServerArgs = flags.Args()
	return o
}

// whenOrphaned calls stop once the parent process has gone.
func whenOrphaned(stop func()) {
	for parent := os.Getppid(); os.Getppid() == parent; {
		time.Sleep(250 * time.Millisecond)
	}
	stop()
}

func run(ctx context.Context, o options) (err error) {
	if o.controllerQPS <= 0 {
		return fmt.Errorf("-controller-qps is %v, and must be positive", o.controllerQPS)
	}
	if o.claims && !o.controllers {
		return errors.New("-claims needs -controllers")
	}
	if o.realNode != "" && !o.controllers {
		return errors.New("-real-node needs -controllers")
	}
	if o.shutdown < 0 || o.shutdown > 0 && !o.kubelets {
		return fmt.Errorf("-shutdown is %v: it needs -kubelets, and cannot be negative", o.shutdown)
	}
	if err := emulate(o.emulatedVersion); err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "makespan-sandbox-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	log, err := os.Create(filepath.Join(dir, "sandbox.log"))
	if err != nil {
		return err
	}
	klog.SetLogger(textlogger.NewLogger(textlogger.NewConfig(textlogger.Output(log))))

	etcd, err := startEtcd(ctx, dir)
	if err != nil {
		return fmt.Errorf("starting etcd: %w", err)
	}
	defer etcd.Close()
	server, err := newAPIServer(dir, "http://"+etcd.Clients[0].Addr().String(), o)
	if err != nil {
		return err
	}
	defer server.kill()
	if err := server.start(ctx); err != nil {
		return err
	}
	if o.controllers {
		if err := startControllers(ctx, server.admin, o); err != nil {
			return fmt.Errorf("starting the controllers: %w", err)
		}
	}
	if o.kubelets {
		if err := startKubelets(ctx, server.admin, o); err != nil {
			return fmt.Errorf("starting the kubelets: %w", err)
		}
	}
	return supervise(ctx, server)
}

// supervise announces the server, and restarts it on request until the context
// ends. internal/testbed reads what it prints.
func supervise(ctx context.Context, server *apiServer) error {
	restart := make(chan os.Signal, 1)
	signal.Notify(restart, syscall.SIGUSR1)
	fmt.Printf("# The sandbox is serving at %s. Ctrl-C stops it and removes its files.\n", server.admin.Host)
	fmt.Printf("export KUBECONFIG=%s\n", server.path(kubeconfigFile))
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-server.exited:
			return server.failure()
		case <-restart:
			server.kill()
			if err := server.start(ctx); err != nil {
				return err
			}
			fmt.Println("# The API server has restarted.")
		}
	}
}
