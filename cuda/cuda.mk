# The CUDA back end's targets. They need Linux, g++ 12 or later and pip; those
# that compile PTX also need clang 19, which they install with apt if it is absent.

CUDA_CLANG ?= clang++-19
CUDA_KERNELS := cuda/internal/kernels
CUDA_DOUBLE := cuda/internal/double/libcuda
CUDA_BUILD := .build/cuda
CUDA_WHEELS := .tools/nvidia-12.9
CUDA_INCLUDE := $(CUDA_WHEELS)/nvidia/cuda_runtime/include
CUDA_PTXAS := $(CUDA_WHEELS)/nvidia/cuda_nvcc/bin/ptxas
CUDA_SOURCES := $(wildcard $(CUDA_KERNELS)/*.cu)
CUDA_HEADERS := $(wildcard $(CUDA_KERNELS)/*.cuh)
CUDA_PTX := $(CUDA_SOURCES:$(CUDA_KERNELS)/%.cu=$(CUDA_BUILD)/ptx/%.ptx)

CUDA_CHECKS := $(addprefix test-cuda-,ptx double gorgonia sanitized shipped minimal race units)

.PHONY: ptx bench-auto cuda-ledger cuda-double cuda-clang cuda-command test-gpu test-cuda $(CUDA_CHECKS)

test-cuda: ## check the CUDA back end without a GPU
	$(MAKE) -j2 --output-sync=target --no-print-directory $(CUDA_CHECKS)

test-gpu: cuda-command ## compare the CUDA back end with the reference on this machine's GPUs
	CGO_ENABLED=0 EPIKERNEL_CUDA_TESTS=gpu EPIKERNEL_BIN=$(abspath $(CUDA_BUILD)) go test -count=1 -timeout 30m ./cuda/...

ptx: $(CUDA_PTX) $(CUDA_PTXAS) ## recompile the kernels' PTX, and their table in docs/cuda.md
	cp $(CUDA_PTX) $(CUDA_KERNELS)/
	EPIKERNEL_PTXAS=$(abspath $(CUDA_PTXAS)) go test -count=1 ./$(CUDA_KERNELS) -update

cuda-double: $(CUDA_BUILD)/plain/libcuda.so.1 ## build the stand-in for NVIDIA's driver

cuda-ledger: ## print each job's traffic and the host's share of it, on the stand-in; JOBS=a,b and SCALE=2 vary them
	@$(MAKE) -j2 --no-print-directory $(CUDA_BUILD)/counting/libcuda.so.1 >&2
	@CGO_ENABLED=0 go build -o $(CUDA_BUILD)/ ./cuda/internal/ledger
	@LD_LIBRARY_PATH=$(abspath $(CUDA_BUILD)/counting) $(CUDA_BUILD)/ledger -jobs '$(JOBS)' -scale $(or $(SCALE),1)

bench-auto: $(CUDA_BUILD)/plain/libcuda.so.1 ## time auto against cpu, beside a stand-in that is slow or hangs
	CGO_ENABLED=0 $(call cuda_test,plain) -run '^$$' -bench Auto -benchtime 1x -timeout 30m ./cuda

$(CUDA_PTXAS):
	python3 -m pip install --quiet --disable-pip-version-check --no-deps --only-binary :all: --upgrade \
		--target $(CUDA_WHEELS) nvidia-cuda-nvcc-cu12==12.9.86 nvidia-cuda-runtime-cu12==12.9.79

cuda-command:
	CGO_ENABLED=0 go build -o $(CUDA_BUILD)/ ./cmd/epikernel

cuda-clang:
	@.ci/need $(CUDA_CLANG) clang-19

$(CUDA_BUILD)/ptx/%.ptx: $(CUDA_KERNELS)/%.cu $(CUDA_HEADERS) cuda/cuda.mk | cuda-clang
	@mkdir -p $(@D)
	$(CUDA_CLANG) -x cuda -std=c++17 --cuda-device-only -nocudainc -nocudalib --cuda-path=/nonexistent \
		--cuda-gpu-arch=sm_70 --cuda-feature=+ptx70 -O2 -ffp-contract=off -fno-strict-aliasing \
		-Wall -Wextra -Werror -Wno-unknown-cuda-version -S $< -o $@

# The double, plain and with sanitizers. Without -mfma, each explicit fma is a call to the C library.
CUDA_FMA := $(shell grep -qsw fma /proc/cpuinfo && echo -mfma)
CUDA_CXX = g++ -std=c++20 -fPIC -g1 $(CUDA_FMA) -ffp-contract=off -fno-strict-aliasing -Wall -Wextra -Werror \
	-isystem $(CUDA_INCLUDE) -I$(CUDA_DOUBLE) $(CUDA_FLAVOUR)
CUDA_LINK = $(CUDA_CXX) -shared -Wl,-soname,libcuda.so.1 -Wl,-Bsymbolic -Wl,-z,defs $(filter %.o,$^) -o $@
CUDA_OBJECTS := $(addsuffix .o,$(notdir $(CUDA_SOURCES) $(wildcard $(CUDA_DOUBLE)/*.cpp)))
$(CUDA_BUILD)/plain/%: CUDA_FLAVOUR = -O2
$(CUDA_BUILD)/sanitized/%: CUDA_FLAVOUR = -O1 -fsanitize=address,undefined,float-cast-overflow \
	-fno-sanitize-recover=all -fsanitize-sections=shared_memory

define cuda_objects
$(CUDA_BUILD)/$1/%.cu.o: $(CUDA_KERNELS)/%.cu $(CUDA_HEADERS) $(CUDA_DOUBLE)/host.h cuda/cuda.mk
	@mkdir -p $$(@D)
	$$(CUDA_CXX) -x c++ -c $$< -o $$@
$(CUDA_BUILD)/$1/%.cpp.o: $(CUDA_DOUBLE)/%.cpp $(wildcard $(CUDA_DOUBLE)/*.h) cuda/cuda.mk | $(CUDA_PTXAS)
	@mkdir -p $$(@D)
	$$(CUDA_CXX) -c $$< -o $$@
endef
$(foreach flavour,plain sanitized,$(eval $(call cuda_objects,$(flavour))))

# gorgonia.org/cu links most of cuda.h, so whatever the double lacks returns CUDA_ERROR_NOT_SUPPORTED.
$(CUDA_BUILD)/unsupported.o: | $(CUDA_PTXAS)
	@mkdir -p $(@D)
	gcc -E $(CUDA_INCLUDE)/cuda.h | grep -oE '\bcu[A-Z]\w+ *\(' | tr -d ' (' | sort -u | \
		sed 's/.*/__attribute__((weak)) int &(void) { return 801; }/' | gcc -x c -fPIC -c - -o $@

$(CUDA_BUILD)/plain/libcuda.so.1: $(addprefix $(CUDA_BUILD)/plain/,$(CUDA_OBJECTS)) $(CUDA_BUILD)/unsupported.o
	$(CUDA_LINK)
	ln -sf libcuda.so.1 $(@D)/libcuda.so

$(CUDA_BUILD)/sanitized/libcuda.so.1: $(addprefix $(CUDA_BUILD)/sanitized/,$(CUDA_OBJECTS))
	$(CUDA_LINK)

# A driver without the calls that the binding treats as optional.
$(CUDA_BUILD)/minimal/libcuda.so.1: $(addprefix $(CUDA_BUILD)/plain/,$(CUDA_OBJECTS))
	@mkdir -p $(@D)
	echo '{ local: cuCtxGetCurrent; cuModuleLoadDataEx; cuMemAllocHost_v2; cuMemFreeHost; cuEvent*; };' >$(@D)/hidden
	$(CUDA_LINK) -Wl,--version-script=$(@D)/hidden

# A double that runs the shipped PTX in place of its source.
$(CUDA_BUILD)/shipped/%: CUDA_FLAVOUR = -O1 -fwrapv -Wno-unused
$(CUDA_BUILD)/shipped/%.cu.o: $(CUDA_KERNELS)/%.ptx $(wildcard $(CUDA_DOUBLE)/*.h $(CUDA_DOUBLE)/../translate/*.go)
	@mkdir -p $(@D)
	go run ./$(CUDA_DOUBLE)/../translate <$< >$(@:.o=.cpp)
	$(CUDA_CXX) -c $(@:.o=.cpp) -o $@

$(CUDA_BUILD)/shipped/libcuda.so.1: $(addprefix $(CUDA_BUILD)/shipped/,$(filter %.cu.o,$(CUDA_OBJECTS))) \
		$(addprefix $(CUDA_BUILD)/plain/,$(filter %.cpp.o,$(CUDA_OBJECTS)))
	$(CUDA_LINK)

# The ledger's double runs leaping from its PTX, so that it can count instructions.
CUDA_COUNTED := $(filter leap% digest%,$(CUDA_OBJECTS))
$(CUDA_BUILD)/counting/libcuda.so.1: $(addprefix $(CUDA_BUILD)/shipped/,$(CUDA_COUNTED)) \
		$(addprefix $(CUDA_BUILD)/plain/,$(filter-out $(CUDA_COUNTED),$(CUDA_OBJECTS)))
	@mkdir -p $(@D)
	$(CUDA_LINK)

# The library path goes to the tests alone, and only they load the sanitizers.
cuda_test = EPIKERNEL_CUDA_TESTS=double go test -count=1 -exec 'env LD_LIBRARY_PATH=$(abspath $(CUDA_BUILD)/$1) $2'

test-cuda-ptx: $(CUDA_PTX) $(CUDA_PTXAS)
	@for fresh in $(CUDA_PTX); do cmp $$fresh $(CUDA_KERNELS)/$${fresh##*/} || { echo "stale PTX: run make ptx"; exit 1; }; done
	EPIKERNEL_PTXAS=$(abspath $(CUDA_PTXAS)) go test -count=1 ./$(CUDA_KERNELS)

# Tests in C++, of what Go cannot reach.
CUDA_UNITS := $(wildcard cuda/internal/*/testdata/*_test.cpp)
test-cuda-units: CUDA_FLAVOUR = -O2
test-cuda-units: | $(CUDA_PTXAS)
	@mkdir -p $(CUDA_BUILD)
	for unit in $(CUDA_UNITS); do $(CUDA_CXX) $$unit -o $(CUDA_BUILD)/unit; $(CUDA_BUILD)/unit; done

test-cuda-double: $(CUDA_BUILD)/plain/libcuda.so.1 cuda-command
	CGO_ENABLED=0 EPIKERNEL_CUDA_HEADER=$(abspath $(CUDA_INCLUDE))/cuda.h $(call cuda_test,plain,EPIKERNEL_BIN=$(abspath $(CUDA_BUILD))) ./cuda/...

test-cuda-shipped: $(CUDA_BUILD)/shipped/libcuda.so.1
	CGO_ENABLED=0 $(call cuda_test,shipped,EPIKERNEL_DOUBLE=order=reverse) -short -run Match ./cuda
	CGO_ENABLED=0 $(call cuda_test,shipped) -run Warp ./cuda/internal/ledger -translated

test-cuda-sanitized: $(CUDA_BUILD)/sanitized/libcuda.so.1
	CGO_ENABLED=0 $(call cuda_test,sanitized,EPIKERNEL_DOUBLE=order=random LD_PRELOAD=$(shell g++ -print-file-name=libasan.so) \
		ASAN_OPTIONS=detect_leaks=0:detect_stack_use_after_return=0:handle_segv=0) -short ./cuda/...

test-cuda-minimal: $(CUDA_BUILD)/minimal/libcuda.so.1
	CGO_ENABLED=0 $(call cuda_test,minimal) -run Verify ./cuda

test-cuda-race: $(CUDA_BUILD)/plain/libcuda.so.1
	$(call cuda_test,plain) -race -run 'AutoGivesTheCPUsBytes/^(every_output|pairs)$$' ./cuda

test-cuda-gorgonia: $(CUDA_BUILD)/plain/libcuda.so.1
	CGO_ENABLED=1 CGO_CFLAGS='-O0 -w -I$(abspath $(CUDA_INCLUDE))' CGO_LDFLAGS=-L$(abspath $(CUDA_BUILD)/plain) \
		$(call cuda_test,plain) -tags gorgonia -short ./cuda/...
