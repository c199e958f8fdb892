# Prometheus alert rules. The chart replaces the namespace and job with the release's;
# do the same to use this file without the Prometheus Operator.
groups:
  - name: makespan
    rules:
      - alert: MakespanNoLeader
        expr: absent(leader_election_master_status{namespace="makespan-system", job="makespan"} == 1)
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: No Makespan replica leads, so pods that opted in stay pending.
          description: Check the scheduler's pods and their logs, and that Prometheus can scrape them.

      - alert: MakespanReplicaDown
        expr: up{namespace="makespan-system", job="makespan"} == 0
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: A Makespan replica cannot be scraped.
          description: "{{ $labels.instance }} has not answered for 15 minutes, and may not be able to take over."

      # A standby holds pods too, and never plans them.
      - alert: MakespanPodsStuck
        expr: |
          min_over_time(makespan_held_pods{namespace="makespan-system", job="makespan"}[10m]) > 0
          unless on (instance, profile) increase(makespan_batch_size_count{namespace="makespan-system", job="makespan"}[10m]) > 0
          and on (instance) leader_election_master_status{namespace="makespan-system", job="makespan"} == 1
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: The leader holds pods and plans no batch.
          description: "Unless a PodGroup is waiting for members, read the log of {{ $labels.instance }} and delete its pod."

      - alert: MakespanFallingBack
        expr: sum by (namespace, job, profile, reason) (increase(makespan_fallbacks_total{namespace="makespan-system", job="makespan"}[10m])) > 0
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: Makespan keeps scheduling pods one at a time, without a plan.
          description: "The reason is {{ $labels.reason }}. Pods are still bound, but may be placed worse."

      - alert: MakespanMovesFailing
        expr: sum by (namespace, job, profile, reason) (increase(makespan_move_failures_total{namespace="makespan-system", job="makespan"}[30m])) > 2
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: Moves of running pods keep failing.
          description: "The reason is {{ $labels.reason }}. `kubectl get events -A --field-selector reason=MoveFailed` names the pods."

      - alert: MakespanSchedulingErrors
        expr: sum by (namespace, job, profile) (increase(scheduler_schedule_attempts_total{namespace="makespan-system", job="makespan", result="error"}[10m])) > 0
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: Attempts to schedule keep ending in errors.
          description: The API server may be refusing binds. The pods' FailedScheduling events give the error.

      - alert: MakespanPodsUnschedulable
        expr: |
          scheduler_pending_pods{namespace="makespan-system", job="makespan", queue="unschedulable"} > 0
          and on (instance) leader_election_master_status{namespace="makespan-system", job="makespan"} == 1
        for: 30m
        labels:
          severity: info
        annotations:
          summary: For half an hour some pods have fitted no node.
          description: "{{ $value }} pods are unschedulable. `kubectl makespan explain POD` says why."
