# The command line's checks.
.PHONY: verify-report fuzz-readers

# A count of runs: given a duration, the fuzzer sometimes reports its own deadline as a failure.
FUZZTIME ?= 200000x

verify: verify-report

verify-report: ## Render the HTML report in Chromium; SCREENSHOTS=folder keeps the pictures
	go test -tags verify -count=1 -timeout 30m -run '^TestVerify' ./test/cli $(if $(SCREENSHOTS),-screenshots '$(abspath $(SCREENSHOTS))')

fuzz-readers: ## Fuzz the readers of documents, manifests and instances, for FUZZTIME each
	for package in internal/document internal/manifest pkg/cli/internal/instance; do \
		go test ./$$package -run '^$$' -fuzz . -fuzztime $(FUZZTIME) -fuzzminimizetime 100x || exit; \
	done
