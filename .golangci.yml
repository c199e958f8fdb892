version: "2"

run:
  # Keep in step with BUILD_TAGS in the Makefile.
  build-tags: [verify, staging]

linters:
  default: standard # errcheck, govet, ineffassign, staticcheck, unused
  enable:
    - bidichk
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - gocheckcompilerdirectives
    - gocritic
    - misspell
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usestdlibvars
    - wastedassign
  settings:
    depguard:
      rules:
        solver:
          files: ["**/pkg/solver/**", "**/pkg/internal/transport/**"]
          deny:
            - pkg: k8s.io
              desc: the solver knows nothing of Kubernetes
            - pkg: github.com/makespan-scheduler/makespan/pkg/planner
              desc: imports go from the planner to the solver
        planner:
          files: ["**/pkg/planner/**"]
          deny:
            - pkg: github.com/makespan-scheduler/makespan/pkg/plugin
              desc: imports go from the plugin to the planner
        shipped:
          files: ["**/cmd/**", "**/pkg/**", "!$test"]
          deny:
            - pkg: github.com/makespan-scheduler/makespan/internal/testbed
              desc: the testbed stays out of the shipped programs
            - pkg: go.etcd.io/etcd/server
              desc: the sandbox stays out of the shipped programs
    errcheck:
      # Output for a person: a failed write has nowhere to be reported.
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    nolintlint:
      require-explanation: true
      require-specific: true

formatters:
  enable:
    - gofmt

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
