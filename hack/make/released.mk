.PHONY: record-release

RECORDED := test/released/testdata/recorded
RELEASE_TREE := $(CURDIR)/bin/release-tree
COMMIT ?= $(shell cat $(RECORDED)/commit)

record-release: bin/helm $(TESTBED)/sandbox ## Record the interface that test/released guards; COMMIT=… moves it to a new release
	rm -rf '$(RELEASE_TREE)' && mkdir -p '$(RELEASE_TREE)'
	git rev-parse --verify '$(COMMIT)^{commit}' >'$(RELEASE_TREE)/commit'
	git archive '$(COMMIT)' | tar -x -C '$(RELEASE_TREE)'
	$(MAKE) -C '$(RELEASE_TREE)' $(addprefix $(TESTBED)/,makespan-scheduler kubectl-makespan)
	cp $(TESTBED)/sandbox '$(RELEASE_TREE)/$(TESTBED)'
	rm -rf $(RECORDED) && mkdir $(RECORDED) && cp '$(RELEASE_TREE)/commit' $(RECORDED)
	MAKESPAN_TESTBED_BIN='$(RELEASE_TREE)/$(TESTBED)' go test -vet=off -count=1 ./test/released -record '$(RELEASE_TREE)'
	rm -rf '$(RELEASE_TREE)'
