.PHONY: bench-solver
bench-solver: ## Compare the solver with its peers: [INSTANCES=dir] [HIGHS=script] [OPTIMA=csv]
	@go run ./hack/benchsolver -instances "$$INSTANCES" -highs "$$HIGHS" -optima "$$OPTIMA"
