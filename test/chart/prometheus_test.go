//go:build verify

package chart

import (
	"context"
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"sigs.k8s.io/yaml"

	"github.com/makespan-scheduler/makespan/internal/loopback"
	"github.com/makespan-scheduler/makespan/internal/testbed"
	"github.com/makespan-scheduler/makespan/test/internal/program"
)

func TestVerifyTheRenderedAlertsAreValid(t *testing.T) {
	rules, err := yaml.Marshal(render(t, monitoring).find("PrometheusRule").Object["spec"])
	check(t, err)
	program.Run(t, "promtool", "check", "rules", "--lint-fatal", writeFile(t, filepath.Join(t.TempDir(), "rules.yaml"), string(rules)))
}

func TestVerifyEachAlertFiresWhenItShouldAndNotBefore(t *testing.T) {
	program.Run(t, "promtool", "test", "rules", "testdata/alerts-test.yaml")
}

// scrapeConfig gives series the labels that the ServiceMonitor would.
const scrapeConfig = `
scrape_configs:
  - job_name: makespan
    scrape_interval: 2s
    scheme: https
    tls_config: {insecure_skip_verify: true}
    authorization: {credentials: %q}
    static_configs: [{targets: [%q], labels: {namespace: makespan-system}}]
`

func TestVerifyEveryQueryOfTheDashboardFindsData(t *testing.T) {
	r := release{startCluster(t, testbed.Options{}), "makespan", "makespan-system"}
	r.install(t)
	leader := r.startReplica(t)
	r.wantBound(t, testbed.NewPod("web", "1").Obj())

	port, err := loopback.FreePort()
	check(t, err)
	address, dir := fmt.Sprint("127.0.0.1:", port), t.TempDir()
	config := fmt.Sprintf(scrapeConfig, r.Config.BearerToken, strings.TrimPrefix(leader.URL, "https://"))
	background(t, "prometheus", []string{
		"--web.listen-address=" + address, "--storage.tsdb.path=" + dir,
		"--config.file=" + writeFile(t, filepath.Join(dir, "prometheus.yaml"), config),
	})

	variables := strings.NewReplacer("$namespace", r.namespace, "$job", r.name, "$__rate_interval", "5m")
	for _, query := range dashboardQueries(t) {
		eventually(t, func(ctx context.Context) error {
			out, err := exec.CommandContext(ctx, "promtool", "query", "instant", "http://"+address, variables.Replace(query)).CombinedOutput()
			if err == nil && !strings.Contains(string(out), "=>") {
				return fmt.Errorf("no data for %s", query)
			}
			if err != nil {
				return fmt.Errorf("%s: %w: %s", query, err, out)
			}
			return nil
		})
	}
}
