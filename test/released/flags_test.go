package released

import (
	"regexp"
	"slices"
	"testing"

	"github.com/spf13/pflag"
	"k8s.io/cli-runtime/pkg/genericclioptions"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

var (
	// As in `  -o, --output string   Output format (default "text")`.
	flagLine    = regexp.MustCompile(`(?m)^ {2}(?:(-\w), | {4})(--[\w-]+)(?: (\w+))?.*?(?: \(default (.*)\))?$`)
	commandList = regexp.MustCompile(`(?s)Available Commands:\n(.*?)\n\n`)
	commandLine = regexp.MustCompile(`(?m)^ {2}(\S+)`)
)

func TestTheFlagsAreKept(t *testing.T) {
	found := newFacts()
	found.addFlags("makespan-scheduler", run(t, built(t, testbed.MakespanScheduler), "--help"))

	cli := built(t, testbed.KubectlMakespan)
	help := run(t, cli, "--help")
	found.addFlags("kubectl-makespan", help)
	for _, match := range commandLine.FindAllStringSubmatch(commandList.FindString(help), -1) {
		command := match[1]
		flags := found.addFlags("kubectl-makespan "+command, run(t, cli, command, "--help"))
		if !slices.Contains(flags, "--kubeconfig") {
			continue
		}
		// The help hides most of kubectl's flags, so try them. With --help nothing is contacted.
		kubectl := pflag.NewFlagSet("kubectl", pflag.ContinueOnError)
		genericclioptions.NewConfigFlags(false).AddFlags(kubectl)
		kubectl.VisitAll(func(flag *pflag.Flag) {
			if try(t, cli, command, "--help", "--"+flag.Name+"=1").code == 0 {
				found.add("kubectl-makespan %s --%s is accepted", command, flag.Name)
			}
		})
	}
	found.wantAllOf(t, "flags.txt")
}

// addFlags returns the flags that the help lists.
func (f facts) addFlags(command, help string) (flags []string) {
	for _, match := range flagLine.FindAllStringSubmatch(help, -1) {
		short, flag, kind, byDefault := match[1], match[2], match[3], match[4]
		flags = append(flags, flag)
		if kind == "" {
			f.add("%s %s is a switch", command, flag)
		} else {
			f.add("%s %s takes %s", command, flag, kind)
		}
		if short != "" {
			f.add("%s %s is also %s", command, flag, short)
		}
		if byDefault != "" {
			f.add("%s %s defaults to %s", command, flag, byDefault)
		}
	}
	return flags
}
