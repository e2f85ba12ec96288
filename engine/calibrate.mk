SEED ?= 1

.PHONY: calibrate

calibrate: ## halve and double each tuned constant, and print the effect; SEED=n picks the diseases, ONLY=pattern the constants
	@go run ./engine/internal/calibrate -seed $(SEED) -only '$(ONLY)'
