package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/labels"
	utilruntime "k8s.io/apimachinery/pkg/util/runtime"
	"k8s.io/cli-runtime/pkg/genericclioptions"
	"k8s.io/client-go/rest"
	"k8s.io/client-go/tools/clientcmd"

	"github.com/makespan-scheduler/makespan/internal/manifest"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/cluster"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/live"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/offline"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/terminal"
)

var errNoCluster = errors.New("no cluster is configured: give files with -f, or a kubeconfig with --kubeconfig or $KUBECONFIG")

// source is the flags that say what plan and explain work on.
type source struct {
	files      []string
	live       bool
	selector   string
	configFile string
	kubectl    *genericclioptions.ConfigFlags
	// denied warns of the kinds that could not be read from the cluster.
	denied []string
}

func addSource(cmd *cobra.Command) *source {
	s := &source{kubectl: genericclioptions.NewConfigFlags(true)}
	flags := cmd.Flags()
	flags.StringSliceVarP(&s.files, "filename", "f", nil, "Files or folders of YAML or JSON, or - for standard input")
	flags.BoolVar(&s.live, "live", false, "Read the cluster too; the default unless the files have nodes and no flag names a cluster")
	flags.StringVarP(&s.selector, "selector", "l", "", "Plan only the pending pods with these labels")
	flags.StringVar(&s.configFile, "config", "", "The scheduler's KubeSchedulerConfiguration file")
	utilruntime.Must(cmd.MarkFlagFilename("filename", "yaml", "yml", "json"))

	kubectl := pflag.NewFlagSet("kubectl", pflag.ContinueOnError)
	s.kubectl.AddFlags(kubectl)
	// All of kubectl's flags work, but listing them would bury ours.
	kubectl.VisitAll(func(flag *pflag.Flag) {
		flag.Hidden = !slices.Contains([]string{"kubeconfig", "context", "namespace"}, flag.Name)
	})
	flags.AddFlagSet(kubectl)
	return s
}

// load reads everything, and prints the warnings. Only the pending pods of
// namespace are planned, unless it is empty.
func (s *source) load(cmd *cobra.Command, notes *terminal.Printer, namespace string) (*cluster.Cluster, *offline.Config, error) {
	selector, err := labels.Parse(s.selector)
	if err != nil {
		return nil, nil, fmt.Errorf("--selector: %w", err)
	}
	config, err := s.readConfig(cmd)
	if err != nil {
		return nil, nil, err
	}
	notes.Progress("Reading…")
	files, err := manifest.Load(s.files, manifest.Options{Stdin: cmd.InOrStdin(), Namespace: *s.kubectl.Namespace})
	if err != nil {
		return nil, nil, err
	}
	printWarnings(notes, slices.Concat(config.Warnings, files.Warnings))

	in := cluster.Input{
		Files: files.Objects, Replaced: files.Replaced, Homeless: files.Homeless, Skipped: files.Skipped,
		Namespace: namespace, Selector: selector, ExpectPods: config.ExpectedPods,
	}
	origins := slices.Clone(s.files)
	if s.wantsCluster(cmd, files) {
		connection, err := s.connection()
		if err != nil {
			return nil, nil, err
		}
		if in.Live, err = s.readCluster(cmd, notes, connection); err != nil {
			return nil, nil, err
		}
		for _, object := range files.Homeless {
			object.SetNamespace(s.contextNamespace())
		}
		s.live, origins = true, append(origins, connection.Host)
	}
	c, err := cluster.Build(in)
	if errors.Is(err, cluster.ErrNoNodes) && !s.live {
		err = fmt.Errorf("%w; add them with -f (kubectl get nodes,pods -A -o yaml), or name a cluster with --kubeconfig", err)
	}
	if err != nil {
		return nil, nil, inFile(terminal.Some(origins, 3), err)
	}
	printWarnings(notes, c.Warnings)
	c.Warnings = slices.Concat(config.Warnings, files.Warnings, s.denied, c.Warnings)
	return c, config, nil
}

func (s *source) readConfig(cmd *cobra.Command) (*offline.Config, error) {
	if s.configFile == "" {
		return offline.DefaultConfig()
	}
	return readFile(cmd, s.configFile, offline.ReadConfig)
}

func (s *source) wantsCluster(cmd *cobra.Command, files manifest.Contents) bool {
	switch flags := cmd.Flags(); {
	case flags.Changed("live"):
		return s.live || len(s.files) == 0
	case len(s.files) == 0 || slices.ContainsFunc([]string{"kubeconfig", "context", "cluster", "server"}, flags.Changed):
		return true
	}
	if len(files.Objects)+len(files.Skipped) == 0 || len(manifest.All[*v1.Node](files.Objects)) > 0 {
		return false
	}
	kubeconfig, err := s.kubectl.ToRawKubeConfigLoader().RawConfig()
	return err != nil || kubeconfig.CurrentContext != ""
}

// connection is kubectl's, without its last resort of trying localhost.
func (s *source) connection() (*rest.Config, error) {
	connection, err := s.kubectl.ToRESTConfig()
	if clientcmd.IsEmptyConfig(err) {
		return nil, errNoCluster
	} else if err != nil {
		return nil, err
	}
	if connection.Host != clientcmd.ClusterDefaults.Server || *s.kubectl.APIServer != "" {
		return connection, nil
	}
	kubeconfig, err := s.kubectl.ToRawKubeConfigLoader().RawConfig()
	for _, named := range kubeconfig.Clusters {
		if named.Server == connection.Host {
			return connection, nil
		}
	}
	return nil, cmp.Or(err, errNoCluster)
}

func (s *source) readCluster(cmd *cobra.Command, notes *terminal.Printer, connection *rest.Config) ([]manifest.Object, error) {
	if len(s.files) > 0 {
		notes.Line("Planning the files on top of the cluster at ", connection.Host)
	}
	notes.Progress("Reading %s…", connection.Host)
	objects, forbidden, err := live.Read(cmd.Context(), connection)
	if len(forbidden) > 0 {
		s.denied = []string{"planning without what you may not list: " + strings.Join(forbidden, ", ")}
		printWarnings(notes, s.denied)
	}
	return objects, err
}

// contextNamespace is the namespace that kubectl would use.
func (s *source) contextNamespace() string {
	namespace, _, err := s.kubectl.ToRawKubeConfigLoader().Namespace()
	if err != nil {
		return v1.NamespaceDefault
	}
	return namespace
}

func printWarnings(notes *terminal.Printer, warnings []string) {
	label := terminal.Styled{Color: terminal.Yellow, Text: "warning: "}
	for _, warning := range warnings {
		notes.Line(label, warning)
	}
}
