PYTHON_PACKAGE := PYTHONPATH=$(CURDIR)/python/src

.PHONY: python-engine test-python bench-python

python-engine:
	CGO_ENABLED=0 go build -trimpath -o python/src/epikernel/bin/ ./cmd/epikernel

test-python: python-engine $(PYTHON_DEV)/ready ## the Python package's tests, its worked example and its page
	cd python && $(PYTHON_PACKAGE) ../$(PYTHON_DEV)/bin/pytest -q $(PYTEST)

bench-python: python-engine $(PEERS_PYTHON)/ready ## time the Python package beside the command, rebop and EoN
	$(PYTHON_PACKAGE) $(PEERS_PYTHON)/bin/python bench/peers/python_calls.py
