# Other targets are in hack/make/*.mk. A "##" comment after a target lists it in `make help`.
.DEFAULT_GOAL := help

# Every build uses these flags. Any other set compiles Kubernetes once more.
export CGO_ENABLED := 0
export GOFLAGS := $(filter-out -buildvcs=false -trimpath,$(shell go env GOFLAGS)) -buildvcs=false -trimpath

MODULE := github.com/makespan-scheduler/makespan
# A semantic version: from the latest tag, else a development version with the commit, if there is one.
git = $(if $(wildcard .git),$(shell git $(1) 2>/dev/null))
VERSION ?= $(or $(call git,describe --tags --match 'v[0-9]*' --dirty),v0.1.0-dev$(addprefix +,$(call git,describe --always --exclude '*' --dirty)))

# Unstamped, Kubernetes code reports v0.0.0, which Helm refuses.
KUBE_VERSION := $(shell awk '$$1 == "k8s.io/kubernetes" { print $$2 }' go.mod)
KUBE_LDFLAGS := -s -w \
	-X k8s.io/component-base/version.gitVersion=$(KUBE_VERSION) \
	-X k8s.io/component-base/version.gitMajor=$(word 1,$(subst ., ,$(KUBE_VERSION:v%=%))) \
	-X k8s.io/component-base/version.gitMinor=$(word 2,$(subst ., ,$(KUBE_VERSION))) \
	-X k8s.io/component-base/version.gitCommit=
LDFLAGS = $(KUBE_LDFLAGS) -X $(MODULE)/internal/version.Version=$(VERSION)

GOLANGCI_LINT_VERSION := v2.15.0
GOLANGCI_LINT := bin/tools/golangci-lint-$(GOLANGCI_LINT_VERSION)/golangci-lint
# Keep in step with run.build-tags in .golangci.yml.
BUILD_TAGS := verify,staging

.PHONY: help build test verify verify-race lint vet demo sandbox bench clean FORCE

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z][a-z0-9-]*:.*## / { printf "  %-18s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)

build: ## Build bin/makespan-scheduler and bin/kubectl-makespan
	go build -ldflags '$(LDFLAGS)' -o bin/ ./cmd/makespan-scheduler ./cmd/kubectl-makespan

# The programs that tests, the demo and the benchmarks run; internal/testbed asks for them by these
# names. They carry no Makespan version, so a commit does not relink them. Go knows when one is current.
TESTBED := bin/testbed
package.makespan-scheduler := ./cmd/makespan-scheduler
package.kubectl-makespan := ./cmd/kubectl-makespan
package.kube-scheduler := k8s.io/kubernetes/cmd/kube-scheduler
package.kubelet := k8s.io/kubernetes/cmd/kubelet
$(TESTBED)/%: FORCE
	@test -d $(@D) || echo "With an empty Go cache the first build takes about ten minutes on two cores." >&2
	@test -e $@ || echo "Building $@" >&2
	@go build -ldflags '$(KUBE_LDFLAGS)' -o $@ $(or $(package.$*),./hack/$*)

TESTBED_PROGRAMS := $(addprefix $(TESTBED)/,sandbox kube-scheduler makespan-scheduler kubectl-makespan)
PREBUILT := MAKESPAN_TESTBED_BIN='$(CURDIR)/$(TESTBED)'

# `make vet` does the vetting, which would otherwise analyse Kubernetes twice.
test: $(TESTBED_PROGRAMS) ## Run all tests, end-to-end ones too; needs only Go and make
	$(PREBUILT) go test -vet=off -count=1 -timeout 60m ./...

verify: verify-race ## Run the checks that need more: a C compiler, Chromium, promtool

verify-race: ## Test the plugin and the solver under the race detector
	CGO_ENABLED=1 go test -race -vet=off -timeout 60m ./pkg/plugin/... ./pkg/solver/...

lint: $(GOLANGCI_LINT) ## Run golangci-lint, building it first if need be
	$(GOLANGCI_LINT) run ./...

$(GOLANGCI_LINT):
	GOBIN='$(CURDIR)/$(@D)' go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_LINT_VERSION)

vet: ## Run go vet
	go vet -tags '$(BUILD_TAGS)' ./...

demo: $(filter-out %/kubectl-makespan,$(TESTBED_PROGRAMS)) $(TESTBED)/demo ## Schedule examples with kube-scheduler and with Makespan; INPUT=file for your own
	@$(PREBUILT) $(TESTBED)/demo $(if $(INPUT),-input "$$INPUT") $(ARGS)

sandbox: $(TESTBED)/sandbox ## Run a local API server until Ctrl-C and print its kubeconfig; ARGS=-help for options
	@$(TESTBED)/sandbox -controllers -kubelets $(ARGS)

bench: $(TESTBED_PROGRAMS) $(TESTBED)/bench ## Measure Makespan beside kube-scheduler; ARGS=help for the benchmarks
	@$(PREBUILT) $(TESTBED)/bench $(or $(ARGS),compare) $(if $(INPUT),"$$INPUT")

clean: ## Remove what was built
	rm -rf bin dist

include $(wildcard hack/make/*.mk)
