// Modules and launches. The shipped PTX supplies each kernel's declaration, and
// its source, compiled for the host, the body.
#include <cstdio>
#include <sstream>

#include "state.h"

namespace {

constexpr size_t shared_limit = 48 << 10;
constexpr long wide_blocks = 512;

std::map<std::string, host::Kernel>& compiled() {
    static std::map<std::string, host::Kernel> kernels;
    return kernels;
}

// array_bytes reads a declaration such as ".shared .align 4 .u32 name[8];".
size_t array_bytes(const std::string& line) {
    int bits = 0;
    std::sscanf(line.c_str(), " .shared .align %*d .%*c%d", &bits);
    size_t bracket = line.find('[');
    return bits / 8 * (bracket == line.npos ? 1 : std::stoul(line.substr(bracket + 1)));
}

// parse fills the module, or returns what the driver's compiler would object to.
std::string parse(const char* ptx, CUmod_st& module) {
    std::istringstream lines(ptx);
    CUfunc_st outside{}, *f = &outside;
    for (std::string line; std::getline(lines, line);) {
        char word[128];
        int major, minor;
        const char* text = line.c_str();
        if (!std::strchr(text, '.') || line[line.find_first_not_of(" \t")] != '.') continue;
        if (std::sscanf(text, ".version %d.%d", &major, &minor) == 2 && (major + 4) * 1000 + minor * 10 > setting("version", CUDA_VERSION))
            return "unsupported .version";
        if (std::sscanf(text, ".target sm_%d", &major) == 1 && major > compute_capability(current->device))
            return "the .target is newer than the device";
        if (line.starts_with(".extern")) return "unresolved symbol: " + line;
        if (std::sscanf(text, ".visible .entry %127[^(]", word) == 1) (f = &module.functions[word])->name = word;
        if (std::sscanf(text, " .param .%127s", word) == 1 && !f->max_threads) f->parameters.push_back(word);
        std::sscanf(text, ".maxntid %u", &f->max_threads);
        if (line.find(".shared .align") != line.npos) f->shared_bytes += array_bytes(line);
        if (f->shared_bytes > shared_limit) return f->name + " uses too much shared data";
    }
    return module.functions.empty() ? "no .entry" : text_setting("jit_error");
}

CUresult load(CUmodule* handle, const void* image, char* log, size_t log_bytes) {
    auto module = std::make_unique<CUmod_st>();
    if (std::string objection = parse(static_cast<const char*>(image), *module); !objection.empty()) {
        std::snprintf(log, log_bytes, "ptxas fatal: %s", objection.c_str());
        return CUDA_ERROR_INVALID_PTX;
    }
    *handle = module.get();
    current->modules[*handle] = std::move(module);
    return CUDA_SUCCESS;
}

bool is_loaded(CUfunction f) {
    for (auto& [handle, module] : current->modules)
        for (auto& [name, function] : module->functions)
            if (&function == f) return f->kernel;
    return false;
}

// occupy books a launch's time on a slowed device, which runs one launch at a time.
void occupy(CUstream stream, long blocks) {
    std::chrono::microseconds each(setting("block_us" + std::to_string(current->device), 0));
    if (each.count()) stream->done = current->busy_until = std::max(current->busy_until, Time::clock::now()) + blocks * each;
}

}  // namespace

bool host::add_kernel(const char* name, Kernel kernel) { return compiled().emplace(name, kernel).second; }

CUresult cuModuleLoadData(CUmodule* module, const void* image) {
    ENTER(true);
    return load(module, image, nullptr, 0);
}

CUresult cuModuleLoadDataEx(CUmodule* module, const void* image, unsigned count, CUjit_option* options, void** values) {
    ENTER(true);
    REQUIRE(count == 2 && options[0] == CU_JIT_ERROR_LOG_BUFFER && options[1] == CU_JIT_ERROR_LOG_BUFFER_SIZE_BYTES,
            CUDA_ERROR_INVALID_VALUE);
    return load(module, image, static_cast<char*>(values[0]), size_t(values[1]));
}

CUresult cuModuleUnload(CUmodule module) {
    ENTER_RELEASE(true);
    drain_all();
    REQUIRE(current->modules.erase(module), CUDA_ERROR_INVALID_HANDLE);
    return outcome;
}

CUresult cuModuleGetFunction(CUfunction* function, CUmodule module, const char* name) {
    ENTER(true);
    REQUIRE(current->modules.contains(module), CUDA_ERROR_INVALID_HANDLE);
    REQUIRE(module->functions.contains(name) && compiled().contains(name), CUDA_ERROR_NOT_FOUND);
    CUfunction f = *function = &module->functions[name];
    f->kernel = &compiled()[name];
    std::vector<std::string> in_source;
    for (auto& parameter : f->kernel->parameters) in_source.push_back(parameter.type);
    REQUIRE(f->parameters == in_source && f->max_threads == f->kernel->threads, CUDA_ERROR_INVALID_PTX);
    return CUDA_SUCCESS;
}

CUresult cuLaunchKernel(CUfunction f, unsigned x, unsigned y, unsigned z, unsigned threads, unsigned threads_y,
                        unsigned threads_z, unsigned shared_bytes, CUstream stream, void** arguments, void** extra) {
    ENTER(true);
    REQUIRE(is_loaded(f) && current->streams.contains(stream), CUDA_ERROR_INVALID_HANDLE);
    REQUIRE(x >= 1 && x < 1u << 31 && y >= 1 && y <= 65535 && z == 1, CUDA_ERROR_INVALID_VALUE);
    REQUIRE(threads >= 1 && threads <= 1024 && threads <= f->max_threads && threads_y == 1 && threads_z == 1, CUDA_ERROR_INVALID_VALUE);
    REQUIRE(f->shared_bytes + shared_bytes <= shared_limit && arguments && !extra, CUDA_ERROR_INVALID_VALUE);
    std::vector<unsigned long long> words(f->parameters.size());
    for (size_t i = 0; i < words.size(); i++) {
        const host::Parameter& parameter = f->kernel->parameters[i];
        std::memcpy(&words[i], arguments[i], parameter.bytes);
        REQUIRE(!parameter.pointer || !words[i] || current->memory.holds(words[i], 0), CUDA_ERROR_INVALID_VALUE);
    }
    count(f->name);
    log_line(f->name);
    count("launches");
    count("blocks_of_" + f->name, long(x) * y);
    count("wide_launches_of_" + f->name, long(x) * y >= wide_blocks);
    count("launches_on" + std::to_string(current->device));
    occupy(stream, long(x) * y);
    stream->queue.push_back([=] {
        current->last_kernel = f->name;
        if (std::string faulty = text_setting("corrupt" + std::to_string(current->device)); !faulty.empty())
            current->corrupting |= f->name.starts_with(faulty);
        for (size_t i = 0; i < words.size(); i++)
            if (f->kernel->parameters[i].pointer && words[i] && !still_held(words[i], 0)) return;
        const bool spoiled = text_setting("spoil" + std::to_string(current->device)) == f->name;
        if (!run_grid(*f->kernel, words.data(), x, y, threads, spoiled))
            current->fatal = violation(CUDA_ERROR_LAUNCH_FAILED, f->name + ": not all of a block reached the same barrier");
    });
    return CUDA_SUCCESS;
}
