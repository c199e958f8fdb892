.PHONY: bench-solver
bench-solver: ## Compare the solver with its peers: [INSTANCES=dir | HURINK=dir] [HIGHS=script] [OPTIMA=csv]
	@go run ./hack/benchsolver -instances "$$INSTANCES" -hurink "$$HURINK" -highs "$$HIGHS" -optima "$$OPTIMA" $(ARGS)
