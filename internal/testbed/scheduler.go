package testbed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"syscall"
	"time"

	"k8s.io/client-go/rest"
	"sigs.k8s.io/yaml"

	"github.com/makespan-scheduler/makespan/internal/loopback"
)

// SchedulerName is the name of the profile that runs Makespan.
const SchedulerName = "makespan"

// DefaultQPS is a scheduler's request rate and burst, unless its configuration sets them.
const DefaultQPS = 5000

// SchedulerOptions describes a scheduler. The zero value is Makespan on its
// defaults, as an administrator, without leader election.
type SchedulerOptions struct {
	// Binary is MakespanScheduler, the default, or KubeScheduler.
	Binary Binary
	// Config is a KubeSchedulerConfiguration in YAML or JSON, whole or in part.
	// clientConnection.kubeconfig is always replaced. These are filled in when
	// absent: apiVersion and kind; clientConnection, with DefaultQPS;
	// leaderElection, turned off; and for Makespan the profiles, with one named
	// SchedulerName. kube-scheduler's own default profile is default-scheduler.
	Config string
	// MakespanArgs holds the plugin's fields in YAML, such as "maxWait: 1s".
	// It applies only when Config has no profiles.
	MakespanArgs string
	// Kubeconfig is a path; the default is the administrator's.
	Kubeconfig string
	// Args are raw arguments. Flags that we add after them override the
	// address, port, certificate and delegated authentication. They override
	// --config too, unless Args has one and Config is empty.
	Args []string
	// Env holds further environment variables, as NAME=value.
	Env []string
}

// Scheduler is a scheduler process that serves on loopback.
type Scheduler struct {
	*Process
	// URL is where it serves /readyz and /metrics.
	URL string
	// Launched is when the process started.
	Launched time.Time

	client *http.Client
}

// StartScheduler starts a scheduler and waits until it is ready. If it exits
// instead, the error holds the end of its log. It stops with the cluster.
func (c *Cluster) StartScheduler(ctx context.Context, options SchedulerOptions) (*Scheduler, error) {
	scheduler, err := c.LaunchScheduler(ctx, options)
	if err != nil {
		return nil, err
	}
	return scheduler, scheduler.WaitReady(ctx)
}

// LaunchScheduler is [Cluster.StartScheduler] without the wait.
func (c *Cluster) LaunchScheduler(ctx context.Context, options SchedulerOptions) (*Scheduler, error) {
	options.Binary = cmp.Or(options.Binary, MakespanScheduler)
	options.Kubeconfig = cmp.Or(options.Kubeconfig, c.Kubeconfig)
	// Build first: the port is only known to be free for a moment.
	if _, err := options.Binary.Path(ctx); err != nil {
		return nil, err
	}
	port, err := loopback.FreePort()
	if err != nil {
		return nil, err
	}
	args, err := c.schedulerArgs(options, port)
	if err != nil {
		return nil, err
	}
	client, err := rest.HTTPClientFor(c.Config)
	if err != nil {
		return nil, err
	}
	process, err := launch(ctx, options.Binary, args, options.Env, syscall.SIGKILL)
	if err != nil {
		return nil, err
	}
	scheduler := &Scheduler{Process: process, URL: fmt.Sprintf("https://127.0.0.1:%d", port), Launched: time.Now(), client: client}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.schedulers = append(c.schedulers, scheduler)
	return scheduler, nil
}

func (c *Cluster) schedulerArgs(options SchedulerOptions, port int) ([]string, error) {
	certFile, keyFile := c.ServingCertificate()
	args := slices.Concat(options.Args, []string{
		"--bind-address=127.0.0.1",
		fmt.Sprint("--secure-port=", port),
		"--tls-cert-file=" + certFile,
		"--tls-private-key-file=" + keyFile,
		"--authentication-kubeconfig=" + options.Kubeconfig,
		"--authorization-kubeconfig=" + options.Kubeconfig,
	})
	namesConfig := func(arg string) bool { return arg == "--config" || strings.HasPrefix(arg, "--config=") }
	if options.Config == "" && slices.ContainsFunc(options.Args, namesConfig) {
		return args, nil
	}
	config, err := options.completeConfig()
	if err != nil {
		return nil, err
	}
	path, err := c.writeFile("scheduler-*.yaml", config)
	return append(args, "--config="+path), err
}

type object = map[string]any

func (o SchedulerOptions) completeConfig() ([]byte, error) {
	var given, pluginArgs object
	if err := yaml.Unmarshal([]byte(o.Config), &given); err != nil {
		return nil, fmt.Errorf("reading the scheduler's configuration: %w", err)
	}
	if err := yaml.Unmarshal([]byte(o.MakespanArgs), &pluginArgs); err != nil {
		return nil, fmt.Errorf("reading MakespanArgs: %w", err)
	}
	config := object{
		"apiVersion":       "kubescheduler.config.k8s.io/v1",
		"kind":             "KubeSchedulerConfiguration",
		"clientConnection": object{"qps": DefaultQPS, "burst": DefaultQPS},
		"leaderElection":   object{"leaderElect": false},
	}
	if o.Binary == MakespanScheduler {
		config["profiles"] = []object{makespanProfile(pluginArgs)}
	}
	for field, value := range given {
		config[field] = value
	}
	connection, ok := config["clientConnection"].(object)
	if !ok {
		return nil, errors.New("the scheduler's clientConnection must be an object")
	}
	connection["kubeconfig"] = o.Kubeconfig
	return yaml.Marshal(config)
}

func makespanProfile(args object) object {
	profile := object{
		"schedulerName": SchedulerName,
		"plugins":       object{"multiPoint": object{"enabled": []object{{"name": "Makespan"}}}},
	}
	if len(args) > 0 {
		profile["pluginConfig"] = []object{{"name": "Makespan", "args": args}}
	}
	return profile
}

// WaitReady waits until the scheduler's caches are filled. A standby is ready too.
func (s *Scheduler) WaitReady(ctx context.Context) error {
	return s.waitUntil(ctx, "become ready", func() bool {
		_, err := s.Get(ctx, "/readyz")
		return err == nil
	})
}

// Get fetches a path from the scheduler's server, as an administrator.
func (s *Scheduler) Get(ctx context.Context, path string) ([]byte, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, s.URL+path, http.NoBody)
	if err != nil {
		return nil, err
	}
	response, err := s.client.Do(request)
	if err != nil {
		return nil, err
	}
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(response.Body)
	if err == nil && response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("GET %s from %s: %s: %s", path, s.name, response.Status, body)
	}
	return body, err
}
