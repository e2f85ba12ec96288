PEERS ?= cvxpy numpy c c-large rebop eon
PEERS_PYTHON := .tools/peers
PEERS_BASELINE := .build/nextreact
PEERS_REBOP := .tools/rebop/release/rebop-ec
BENCH ?= .

.PHONY: bench bench-peers

bench: ## the ratio benchmarks; BENCH=pattern picks some
	go test -p 1 -run '^$$' -bench '$(BENCH)' -benchtime 1x -timeout 1h ./bench ./cmd/epikernel ./cpu/internal/frontier ./engine/internal/hub
	go test -run '^$$' -bench '$(BENCH)' ./cpu/internal/regression

bench-peers: build $(PEERS_PYTHON)/ready $(PEERS_BASELINE) $(if $(filter rebop,$(PEERS)),$(PEERS_REBOP)) ## time other tools beside ours; PEERS=names picks some
	$(PEERS_PYTHON)/bin/python bench/peers/compare.py \
		--epikernel .build/epikernel --baseline $(PEERS_BASELINE) --rebop $(PEERS_REBOP) $(PEERS)

$(PEERS_PYTHON)/ready: bench/peers/requirements.txt
	python3 -m venv $(@D)
	$(@D)/bin/pip install --quiet --disable-pip-version-check -r $<
	touch $@

$(PEERS_BASELINE): bench/baseline/nextreact.c
	mkdir -p $(@D)
	gcc -O3 -march=native -ffast-math -o $@ $< -lm

$(PEERS_REBOP): $(wildcard bench/peers/rebop/Cargo.* bench/peers/rebop/src/*)
	@command -v cargo >/dev/null || { echo "rebop needs Rust's cargo: install it, or leave rebop out of PEERS" >&2; exit 1; }
	RUSTFLAGS='-C target-cpu=native' cargo build --quiet --release --locked \
		--manifest-path bench/peers/rebop/Cargo.toml --target-dir .tools/rebop
