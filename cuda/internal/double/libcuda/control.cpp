// Settings and counters, which package double describes.
#include <condition_variable>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <sstream>

#include "state.h"

std::mutex driver_lock;

namespace {

using Settings = std::map<std::string, std::string>;

Settings parse(const char* text) {
    Settings parsed;
    std::istringstream words(text ? text : "");
    for (std::string word; words >> word;) parsed[word.substr(0, word.find('='))] = word.substr(word.find('=') + 1);
    return parsed;
}

Settings settings = parse(std::getenv("EPIKERNEL_DOUBLE"));
std::map<std::string, long> counters;
long calls_towards_failure = 0, calls_towards_hang = 0, configurations = 0;
auto& reconfigured = *new std::condition_variable_any;  // never destroyed, as a call may hang through the exit

bool logged_loading = (log_line("dlopen"), true);

}  // namespace

std::string text_setting(const std::string& name) {
    auto found = settings.find(name);
    return found == settings.end() ? "" : found->second;
}

long setting(const std::string& name, long otherwise) {
    std::string text = text_setting(name);
    return text.empty() ? otherwise : std::stol(text);
}

void count(const std::string& name, long amount) { counters[name] += amount; }

CUresult violation(CUresult code, const std::string& what) {
    std::fprintf(stderr, "libcuda test double: %s\n", what.c_str());
    count("violations");
    return code;
}

void log_line(const std::string& line) {
    if (std::string path = text_setting("log"); !path.empty()) std::ofstream(path, std::ios::app) << line << '\n';
}

bool on_chosen_device() {
    long chosen = setting("fail_on", -1);
    return chosen < 0 || (current && current->device == chosen);
}

bool injected_hang(const char* call) {
    std::string prefix = text_setting("hang_in");
    return !prefix.empty() && std::string(call).starts_with(prefix) && on_chosen_device() && ++calls_towards_hang >= setting("hang_at", 1);
}

void hang() {
    count("hangs");
    reconfigured.wait(driver_lock, [before = configurations] { return configurations != before; });
}

CUresult injected_failure(const char* call) {
    log_line(call);
    count("calls");
    count(call);
    if (!std::string(call).starts_with(text_setting("fail_in")) || !on_chosen_device()) return CUDA_SUCCESS;
    long at = setting("fail_at", 0), number = ++calls_towards_failure;
    if (at == 0 || number < at || number >= at + setting("fail_for", 1)) return CUDA_SUCCESS;
    count("injected");
    return CUresult(setting("fail_with", CUDA_ERROR_UNKNOWN));
}

extern "C" void epikernel_double_configure(const char* text) {
    std::lock_guard lock(driver_lock);
    settings = parse((std::string(std::getenv("EPIKERNEL_DOUBLE") ?: "") + " " + text).c_str());
    counters.clear();
    calls_towards_failure = calls_towards_hang = 0;
    configurations++;
    reconfigured.notify_all();
}

extern "C" long epikernel_double_count(const char* name) {
    std::lock_guard lock(driver_lock);
    if (std::string(name) == "cpu_ns") return metered_nanoseconds();
    return std::string(name) == "live" ? live_resources() : counters[name];
}
