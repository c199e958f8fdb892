.PHONY: verify-node

verify: verify-node

# -v, so that a skip says why.
verify-node: bin/helm $(addprefix $(TESTBED)/,sandbox kube-scheduler kubelet) ## Install, upgrade and use the image under a real kubelet and containerd, as root
	$(PREBUILT) go test -tags verify -vet=off -v -count=1 -timeout 30m -run '^TestVerify' ./test/node
