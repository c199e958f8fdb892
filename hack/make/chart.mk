# The chart, the plain manifests, the image and release files.
.PHONY: dist manifests image-binary verify-install

PLATFORMS ?= $(shell go env GOOS)/$(shell go env GOARCH)
DIST ?= dist
DOWNLOAD_URL ?= https://$(MODULE)/releases/download/$(VERSION)

bin/helm: hack/tools/helm/go.mod hack/tools/helm/go.sum
	go build -C hack/tools/helm -ldflags '-s -w' -o '$(CURDIR)/$@' helm.sh/helm/v4/cmd/helm
	@touch $@

test: bin/helm

manifests: bin/helm ## Regenerate manifests/plain from the chart
	go test ./test/chart -count=1 -run TestThePlainManifestsMatchTheChart -update

dist: bin/helm ## Write archives, the chart, a krew manifest and checksums to dist/; VERSION=v1.2.3 PLATFORMS="linux/arm64 ..."
	go run ./hack/dist -out '$(DIST)' -version '$(VERSION)' -platforms '$(PLATFORMS)' -download-url '$(DOWNLOAD_URL)' -ldflags '$(LDFLAGS)'

# The Dockerfile's build step.
image-binary:
	go build -ldflags '$(LDFLAGS)' -o bin/image/makespan-scheduler ./cmd/makespan-scheduler

verify: verify-install

verify-install: bin/helm ## Check the alerts and the dashboard (Prometheus), the image (buildah, as root), `make dist` and `go install`
	go test -tags verify -count=1 -timeout 60m -run '^TestVerify' ./test/chart ./test/release
