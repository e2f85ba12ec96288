# `make help` lists the targets. Tools are installed under .tools/, and builds go to .build/ and dist/.
SHELL := bash
.SHELLFLAGS := -eu -o pipefail -c
.DEFAULT_GOAL := build

GOLANGCI_VERSION := v2.15.0
GOLANGCI := .tools/golangci-lint-$(GOLANGCI_VERSION)/golangci-lint
TOOL_MODULES := cpu/internal/asmgen .ci/api
PYTHON_DEV := .tools/python-dev
WHEEL_BUILDER := .tools/wheel-builder
PYTHON_FILES = $(shell git ls-files '*.py')

.PHONY: help build test test-long test-race test-noasm test-arm64 test-docs test-install vet lint check-generated check-api check-faults faults dist

help: ## list these targets
	@grep -hE '^[a-z0-9-]+:.*## ' $(MAKEFILE_LIST) | sed -E 's/:.*## /\t/' | sort | expand -t 18

build: ## build .build/epikernel
	go build -o .build/ ./cmd/epikernel

test: ## the tests that need only Go
	go test ./...

test-long: ## the packages that have heavy statistical checks, with those
	go test -tags long $(sort $(dir $(shell grep -rl --include='*_test.go' '^//go:build long' ./cpu ./engine)))

test-race: ## the quick tests under the race detector
	go test -race -short ./...

test-noasm: ## the quick tests without assembly
	go test -tags noasm -short ./cpu/... ./engine ./engine/internal/dense ./engine/internal/course

test-arm64: ## the back ends' quick tests as arm64 code, under qemu-user
	.ci/need qemu-aarch64 qemu-user
	GOARCH=arm64 CGO_ENABLED=0 go test -trimpath -exec qemu-aarch64 -short ./cpu/... ./engine/backend ./internal/...

test-docs: ## run the commands in the docs, and follow their links
	go test -tags docs -count=1 -run TestDocs ./cmd/epikernel

test-install: dist ## use an archive, a wheel, `go install`, `pip install` and the library from outside the checkout
	.ci/test-install

vet: ## go vet
	go vet -tags long,docs ./...
	for module in $(TOOL_MODULES); do go -C $$module vet ./...; done

lint: $(GOLANGCI) $(PYTHON_DEV)/ready ## golangci-lint, ruff and mypy
	$(GOLANGCI) run --build-tags long,docs ./...
	for module in $(TOOL_MODULES); do (cd $$module && $(CURDIR)/$(GOLANGCI) run ./...); done
	$(PYTHON_DEV)/bin/ruff check $(PYTHON_FILES)
	$(PYTHON_DEV)/bin/ruff format --check $(PYTHON_FILES)
	$(PYTHON_DEV)/bin/mypy --disallow-untyped-defs --ignore-missing-imports $(filter-out python/%,$(PYTHON_FILES))
	cd python && ../$(PYTHON_DEV)/bin/mypy

check-generated: ## fail if the committed assembly or go.mod is stale
	.ci/check-generated

check-api: ## fail on an incompatible change to the released Go API
	go -C .ci/api test .
	go -C .ci/api run .

faults: ## apply each fault in .ci/faults and see that a test fails; ONLY=AREA or AREA/FAULT limits it
	python3 .ci/faults/run.py $(ONLY)

check-faults: ## fail if a listed fault no longer applies
	python3 .ci/faults/run.py --check

dist: $(WHEEL_BUILDER)/ready ## archives, Python wheels and checksums for Linux, macOS and Windows, in dist/
	.ci/dist $(WHEEL_BUILDER)/bin/python

$(GOLANGCI):
	GOBIN=$(CURDIR)/$(@D) go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_VERSION)

$(PYTHON_DEV)/ready: python/requirements-dev.txt
	python3 -m venv $(@D)
	$(@D)/bin/pip install --quiet --disable-pip-version-check -r $<
	touch $@

$(WHEEL_BUILDER)/ready: python/requirements-dev.txt
	python3 -m venv $(@D)
	$(@D)/bin/pip install --quiet --disable-pip-version-check --constraint $< hatchling
	touch $@

include $(wildcard */*.mk .ci/*/*.mk)
