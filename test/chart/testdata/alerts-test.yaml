# For `promtool test rules`. Each case lists all the alerts that fire at a time.
rule_files: [../../../manifests/charts/makespan/files/alerts.yaml]
tests:
  - name: a busy leader, a standby that holds pods, and one bad moment raise nothing
    interval: 1m
    input_series:
      - series: 'leader_election_master_status{namespace="makespan-system", job="makespan", instance="a"}'
        values: 1x60
      - series: 'leader_election_master_status{namespace="makespan-system", job="makespan", instance="b"}'
        values: 0x60
      - series: 'up{namespace="makespan-system", job="makespan", instance="a"}'
        values: 1x60
      - series: 'makespan_held_pods{namespace="makespan-system", job="makespan", instance="a", profile="makespan"}'
        values: 5x60
      - series: 'makespan_batch_size_count{namespace="makespan-system", job="makespan", instance="a", profile="makespan"}'
        values: 0+1x60
      - series: 'makespan_held_pods{namespace="makespan-system", job="makespan", instance="b", profile="makespan"}'
        values: 5x60
      - series: 'makespan_batch_size_count{namespace="makespan-system", job="makespan", instance="b", profile="makespan"}'
        values: 0x60
      - series: 'scheduler_pending_pods{namespace="makespan-system", job="makespan", instance="b", queue="unschedulable"}'
        values: 5x60
      - series: 'makespan_fallbacks_total{namespace="makespan-system", job="makespan", instance="a", profile="makespan", reason="panic"}'
        values: 0x10 1x50
    promql_expr_test:
      - {eval_time: 20m, expr: &firing 'count by (alertname) (ALERTS{alertstate="firing"})', exp_samples: []}
      - {eval_time: 27m, expr: *firing, exp_samples: []}
      - {eval_time: 45m, expr: *firing, exp_samples: []}
  - name: nobody leads
    interval: 1m
    input_series:
      - series: 'leader_election_master_status{namespace="makespan-system", job="makespan", instance="a"}'
        values: 1x10 0x50
    promql_expr_test:
      - {eval_time: 14m, expr: *firing, exp_samples: []}
      - {eval_time: 20m, expr: *firing, exp_samples: [{labels: '{alertname="MakespanNoLeader"}', value: 1}]}
  - name: only the default scheduler leads
    interval: 1m
    input_series:
      - series: 'leader_election_master_status{namespace="kube-system", job="kube-scheduler"}'
        values: 1x60
    promql_expr_test:
      - {eval_time: 10m, expr: *firing, exp_samples: [{labels: '{alertname="MakespanNoLeader"}', value: 1}]}
  - name: a standby is down
    interval: 1m
    input_series:
      - series: 'leader_election_master_status{namespace="makespan-system", job="makespan", instance="a"}'
        values: 1x60
      - series: 'up{namespace="makespan-system", job="makespan", instance="b"}'
        values: 0x60
    promql_expr_test:
      - {eval_time: 10m, expr: *firing, exp_samples: []}
      - {eval_time: 20m, expr: *firing, exp_samples: [{labels: '{alertname="MakespanReplicaDown"}', value: 1}]}
  - name: the leader stops planning
    interval: 1m
    input_series:
      - series: 'leader_election_master_status{namespace="makespan-system", job="makespan", instance="a"}'
        values: 1x60
      - series: 'makespan_held_pods{namespace="makespan-system", job="makespan", instance="a", profile="makespan"}'
        values: 5x60
      - series: 'makespan_batch_size_count{namespace="makespan-system", job="makespan", instance="a", profile="makespan"}'
        values: 0+1x10 10x50
    promql_expr_test:
      - {eval_time: 20m, expr: *firing, exp_samples: []}
      - {eval_time: 30m, expr: *firing, exp_samples: [{labels: '{alertname="MakespanPodsStuck"}', value: 1}]}
  - name: fallbacks go on
    interval: 1m
    input_series:
      - series: 'leader_election_master_status{namespace="makespan-system", job="makespan", instance="a"}'
        values: 1x60
      - series: 'makespan_fallbacks_total{namespace="makespan-system", job="makespan", instance="a", profile="makespan", reason="panic"}'
        values: 0+1x60
    promql_expr_test:
      - {eval_time: 10m, expr: *firing, exp_samples: []}
      - {eval_time: 20m, expr: *firing, exp_samples: [{labels: '{alertname="MakespanFallingBack"}', value: 1}]}
  - name: errors go on
    interval: 1m
    input_series:
      - series: 'leader_election_master_status{namespace="makespan-system", job="makespan", instance="a"}'
        values: 1x60
      - series: 'scheduler_schedule_attempts_total{namespace="makespan-system", job="makespan", instance="a", profile="makespan", result="error"}'
        values: 0+1x60
    promql_expr_test:
      - {eval_time: 10m, expr: *firing, exp_samples: []}
      - {eval_time: 20m, expr: *firing, exp_samples: [{labels: '{alertname="MakespanSchedulingErrors"}', value: 1}]}
  - name: moves keep failing
    interval: 1m
    input_series:
      - series: 'leader_election_master_status{namespace="makespan-system", job="makespan", instance="a"}'
        values: 1x60
      - series: 'makespan_move_failures_total{namespace="makespan-system", job="makespan", instance="a", profile="makespan", reason="astray"}'
        values: 0x10 1x10 4x40
    promql_expr_test:
      - {eval_time: 20m, expr: *firing, exp_samples: []}
      - {eval_time: 30m, expr: *firing, exp_samples: [{labels: '{alertname="MakespanMovesFailing"}', value: 1}]}
  - name: pods fit nowhere
    interval: 1m
    input_series:
      - series: 'leader_election_master_status{namespace="makespan-system", job="makespan", instance="a"}'
        values: 1x60
      - series: 'scheduler_pending_pods{namespace="makespan-system", job="makespan", instance="a", queue="unschedulable"}'
        values: 3x60
    promql_expr_test:
      - {eval_time: 25m, expr: *firing, exp_samples: []}
      - {eval_time: 35m, expr: *firing, exp_samples: [{labels: '{alertname="MakespanPodsUnschedulable"}', value: 1}]}
