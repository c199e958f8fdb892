package main

import (
	"context"
	"sync"
	"time"

	"github.com/spf13/pflag"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apiserver/pkg/server"
	"k8s.io/client-go/tools/cache"
	cliflag "k8s.io/component-base/cli/flag"
	basecompatibility "k8s.io/component-base/compatibility"
	"k8s.io/component-base/featuregate"
	logsapi "k8s.io/component-base/logs/api/v1"
	"k8s.io/klog/v2"
	fwk "k8s.io/kube-scheduler/framework"
	"k8s.io/kubernetes/cmd/kube-scheduler/app"
	"k8s.io/kubernetes/cmd/kube-scheduler/app/options"

	"github.com/makespan-scheduler/makespan/internal/host"
	"github.com/makespan-scheduler/makespan/internal/version"
	"github.com/makespan-scheduler/makespan/pkg/plugin"
)

// flushTime is how long queued events may put off the end. A pod has 30 seconds by default.
const flushTime = 20 * time.Second

// run starts the scheduler as upstream's command does, and hands it to the plugin before it runs.
func run(flags *pflag.FlagSet, opts *options.Options) (err error) {
	gates := opts.ComponentGlobalsRegistry.FeatureGateFor(basecompatibility.DefaultKubeComponent)
	if err := logsapi.ValidateAndApply(opts.Logs, gates); err != nil {
		return err
	}
	cliflag.PrintFlags(flags)
	// Dashboards know the informers' metrics by upstream's name.
	if opts.InformerName, err = cache.NewInformerName("kube-scheduler"); err != nil {
		return err
	}

	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	process, ctx := host.New(ctx)
	signalled, attached := server.SetupSignalContext(), make(chan struct{})
	context.AfterFunc(signalled, func() {
		defer stop()
		select {
		case <-attached:
			flushing, cancel := context.WithTimeout(ctx, flushTime)
			defer cancel()
			process.Stop(flushing)
		default:
		}
	})
	// Writing the configuration needs no API server.
	config, sched, err := app.Setup(ctx, opts, withPlugin(opts.WriteConfigTo == ""))
	if err != nil {
		return err
	}
	if err := process.Attach(ctx, sched, config.ComponentConfig.Profiles); err != nil {
		return err
	}
	if err := trimNodes(config.InformerFactory); err != nil {
		return err
	}
	close(attached)
	gates.(featuregate.MutableFeatureGate).AddMetrics()
	opts.ComponentGlobalsRegistry.AddMetrics()
	return app.Run(ctx, config, sched)
}

func withPlugin(needsServer bool) app.Option {
	var once sync.Once
	return app.WithPlugin(plugin.Name, func(ctx context.Context, args runtime.Object, handle fwk.Handle) (fwk.Plugin, error) {
		made, err := plugin.New(ctx, args, handle)
		if err == nil && needsServer {
			once.Do(func() {
				klog.FromContext(ctx).Info("Starting Makespan", "version", version.Version)
				err = checkServer(ctx, handle.ClientSet().Discovery())
			})
		}
		return made, err
	})
}
