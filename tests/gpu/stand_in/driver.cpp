// A stand-in for NVIDIA's driver, so that zkc's own calls run with no card.
//
// It loads the image that it is given, and checks each launch against that. PTX is then interpreted,
// and a cubin's work is done by the host build. It is stricter than a card, and aborts on:
//
//   - a call with no current context, or a launch that does not match the kernel's signature;
//   - an access outside an allocation, each of which ends at a page that cannot be touched;
//   - memory that came from the secret, and is not wiped by the next proof, its freeing or the exit.
//
// Fresh memory is poisoned, and a stream's work is done only when that very stream is waited for.
//
// Variables, all named STAND_IN_*:
//   CAPABILITY, DRIVER, CARDS, MEMORY, MULTIPROCESSORS    what it says that it is
//   SECRET     a scalar below 2^64, whose upload marks a witness
//   FAIL       a function that fails, with CODE; once, unless STICKY is set
//   CORRUPT    `bit` or `order`: how the sums that come back are changed
//   LATE       if set, FAIL and CORRUPT wait until the secret has been uploaded that many times
//   LOG        a file for the counts at exit
#include <elf.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include <functional>
#include <map>
#include <vector>

#include "stand_in.h"

typedef uint64_t u64;

void violation(const char* what, const char* where) {
    fprintf(stderr, "stand-in: %s %s\n", what, where);
    abort();
}

namespace {

enum { OUT_OF_MEMORY = 2, NO_DEVICE = 100, NO_BINARY = 209, UNSUPPORTED_PTX = 222, NOT_FOUND = 500 };

struct Allocation { u64 size; bool is_secret; };
struct Module { std::vector<char> image; Ptx* ptx; const HostKernel* host; };
struct Kernel { const Module* module; const HostKernel* host; Signature signature; };
struct Stream { std::vector<std::function<void()>> queue; };
struct Event { Stream* stream; };

pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
// Never destroyed, since zkc may free memory while the process exits.
auto& allocations = *new std::map<u64, Allocation>;
auto& streams = *new std::map<Stream*, bool>;
u64 used, allocated, witnesses, launches;
bool has_failed, can_wipe = true;
pid_t process;
char context;
thread_local int depth;

long setting(const char* name, long otherwise) {
    const char* value = getenv(name);
    return value ? atol(value) : otherwise;
}

bool is_set_to(const char* name, const char* value) {
    return getenv(name) && !strcmp(getenv(name), value) && (long)witnesses >= setting("STAND_IN_LATE", 0);
}

void demand(bool holds, const char* what, const char* where = "") {
    if (!holds) violation(what, where);
}

enum Needs { NOTHING, INIT, CONTEXT };

// Holds the lock through a call, and says whether that is to fail.
struct Call {
    int error = 0;

    Call(const char* name, Needs needs) {
        pthread_mutex_lock(&mutex);
        demand(needs == NOTHING || process == getpid(), "no cuInit in this process before", name);
        demand(needs != CONTEXT || depth > 0, "no current context in", name);
        bool is_stuck = has_failed && getenv("STAND_IN_STICKY") && needs == CONTEXT;
        if (is_stuck || (!has_failed && is_set_to("STAND_IN_FAIL", name))) {
            has_failed = true;
            can_wipe &= !getenv("STAND_IN_STICKY");
            error = setting("STAND_IN_CODE", 999);
        }
    }
    ~Call() { pthread_mutex_unlock(&mutex); }
};

#define BEGIN(needs) Call call(__func__, needs); if (call.error) return call.error

// The allocation that holds all of a range.
std::pair<const u64, Allocation>& holder(u64 address, u64 size, const char* where) {
    auto found = allocations.upper_bound(address);
    demand(found != allocations.begin(), "an address outside every allocation in", where);
    --found;
    demand(address + size <= found->first + found->second.size, "a range past its allocation in", where);
    return *found;
}

void demand_wiped(const char* when) {
    for (auto& [_, allocation] : allocations) demand(!allocation.is_secret || !can_wipe, "a secret is left", when);
}

Stream* known(Stream* stream) {
    demand(streams.count(stream), "a stream that does not exist");
    return stream;
}

void drain(Stream* stream) {
    for (auto& work : known(stream)->queue) work();
    stream->queue.clear();
}

u64 whole_pages(u64 size) { return (size + getpagesize() - 1) / getpagesize() * getpagesize(); }

const Elf64_Shdr* section(const char* elf, const char* prefix, const char* name) {
    auto header = (const Elf64_Ehdr*)elf;
    auto sections = (const Elf64_Shdr*)(elf + header->e_shoff);
    for (int i = 0; i < header->e_shnum; i++) {
        const char* own = elf + sections[header->e_shstrndx].sh_offset + sections[i].sh_name;
        if (!strncmp(own, prefix, strlen(prefix)) && !strcmp(own + strlen(prefix), name)) return sections + i;
    }
    return nullptr;
}

// A cubin lists each kernel's attributes as a format, a kind, and a value or a length.
bool cubin_signature(const char* elf, const char* name, Signature* signature) {
    enum { WITH_LENGTH = 4, MAX_THREADS = 0x05, PARAMETER = 0x17 };
    const Elf64_Shdr* info = section(elf, ".nv.info.", name);
    for (u64 at = 0; info && at < info->sh_size; at += 4) {
        auto words = (const uint32_t*)(elf + info->sh_offset + at);
        if ((words[0] & 255) != WITH_LENGTH) continue;
        unsigned kind = words[0] >> 8 & 255;
        if (kind == MAX_THREADS) signature->most_threads = words[1];
        if (kind == PARAMETER) signature->count++, signature->sizes[words[2] & 0xffff] = words[3] >> 18;
        at += words[0] >> 16;
    }
    return info;
}

__attribute__((destructor)) void at_exit() {
    if (process && process != getpid()) return;
    demand_wiped("at exit");
    if (FILE* log = getenv("STAND_IN_LOG") ? fopen(getenv("STAND_IN_LOG"), "w") : nullptr) {
        fprintf(log, "{\"allocated\": %lu, \"used\": %lu, \"witnesses\": %lu, \"launches\": %lu, \"failed\": %s}",
                allocated, used, witnesses, launches, has_failed ? "true" : "false");
        fclose(log);
    }
}

}

extern "C" {

int cuGetErrorName(int error, const char** name) {
    *name = error == 700 ? "CUDA_ERROR_ILLEGAL_ADDRESS" : error == 999 ? "CUDA_ERROR_UNKNOWN" : nullptr;
    return *name ? 0 : 1;
}

int cuDriverGetVersion(int* version) {
    BEGIN(NOTHING);
    *version = setting("STAND_IN_DRIVER", 12080);
    return 0;
}

int cuInit(unsigned flags) {
    BEGIN(NOTHING);
    demand(!flags, "flags in cuInit");
    if (!setting("STAND_IN_CARDS", 1)) return NO_DEVICE;
    if (!process) process = getpid();
    return 0;
}

int cuDeviceGet(int* device, int ordinal) {
    BEGIN(INIT);
    *device = ordinal;
    return 0;
}

int cuDeviceGetAttribute(int* value, int attribute, int) {
    BEGIN(INIT);
    switch (attribute) {
    case 16: *value = setting("STAND_IN_MULTIPROCESSORS", 132); break;
    case 75: *value = setting("STAND_IN_CAPABILITY", 90) / 10; break;
    case 76: *value = setting("STAND_IN_CAPABILITY", 90) % 10; break;
    default: violation("an unknown attribute");
    }
    return 0;
}

int cuDevicePrimaryCtxRetain(void** retained, int) {
    BEGIN(INIT);
    *retained = &context;
    return 0;
}

int cuCtxPushCurrent_v2(void* pushed) {
    BEGIN(INIT);
    demand(pushed == &context && depth++ == 0, "a context that does not exist, or was left current");
    return 0;
}

int cuCtxPopCurrent_v2(void** popped) {
    Call call(__func__, CONTEXT);
    depth--, *popped = &context;
    return call.error;
}

int cuMemGetInfo_v2(size_t* free, size_t* total) {
    BEGIN(CONTEXT);
    *total = setting("STAND_IN_MEMORY", 1l << 40), *free = *total - used;
    return 0;
}

int cuMemAlloc_v2(u64* address, size_t size) {
    BEGIN(CONTEXT);
    demand(size, "an allocation of no bytes");
    if (used + size > (u64)setting("STAND_IN_MEMORY", 1l << 40)) return OUT_OF_MEMORY;
    u64 length = whole_pages(size);
    char* pages = (char*)mmap(nullptr, length + 1, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pages == MAP_FAILED || mprotect(pages, length, PROT_READ | PROT_WRITE)) return OUT_OF_MEMORY;
    memset(pages, 0xDE, length);
    *address = (u64)pages + length - size;
    allocations[*address] = {size, false};
    used += size, allocated += size;
    return 0;
}

int cuMemFree_v2(u64 address) {
    BEGIN(CONTEXT);
    demand(allocations.count(address), "freeing what is not allocated");
    // A card's driver waits here too.
    for (auto& [stream, _] : streams) drain(stream);
    auto [size, is_secret] = allocations[address];
    demand(!is_secret || !can_wipe, "a secret is left", "in freed memory");
    munmap((char*)address + size - whole_pages(size), whole_pages(size) + 1);
    allocations.erase(address);
    used -= size;
    return 0;
}

int cuModuleLoadData(Module** loaded, const char* image) {
    BEGIN(CONTEXT);
    long capability = setting("STAND_IN_CAPABILITY", 90);
    // A limb of its modulus tells BLS12-381.
    const uint32_t limb = 0xb9feffff;
    if (!memcmp(image, ELFMAG, SELFMAG)) {
        auto header = (const Elf64_Ehdr*)image;
        demand((u64)image % 8 == 0, "a cubin that is not aligned");
        long target = header->e_flags >> (header->e_ident[EI_OSABI] == 0x33 ? 0 : 8) & 255;
        if (target / 10 != capability / 10 || target > capability) return NO_BINARY;
        std::vector<char> copy(image, image + header->e_shoff + header->e_shnum * sizeof(Elf64_Shdr));
        bool is_bls = memmem(copy.data(), copy.size(), &limb, sizeof limb);
        *loaded = new Module{copy, nullptr, is_bls ? bls12_381_kernels : bn254_kernels};
        return 0;
    }
    // PTX 8.x came with CUDA 12.x, or with 12.(x + 1) from 8.6 on.
    int major, minor;
    demand(sscanf(strstr(image, ".version"), ".version %d.%d", &major, &minor) == 2 && major == 8, "PTX's version");
    if (setting("STAND_IN_DRIVER", 12080) < 12000 + 10 * (minor + (minor >= 6))) return UNSUPPORTED_PTX;
    if (atol(strstr(image, ".target sm_") + strlen(".target sm_")) > capability) return NO_BINARY;
    char decimal[16];
    snprintf(decimal, sizeof decimal, "%d", (int32_t)limb);
    *loaded = new Module{{}, parse_ptx(image), strstr(image, decimal) ? bls12_381_kernels : bn254_kernels};
    return 0;
}

int cuModuleUnload(Module* module) {
    BEGIN(CONTEXT);
    module->host = nullptr;
    return 0;
}

int cuModuleGetFunction(Kernel** found, const Module* module, const char* name) {
    BEGIN(CONTEXT);
    Kernel kernel = {module, module->host, {}};
    while (kernel.host->name && strcmp(kernel.host->name, name)) kernel.host++;
    bool is_there = module->ptx ? ptx_signature(module->ptx, name, &kernel.signature)
                                : cubin_signature(module->image.data(), name, &kernel.signature);
    if (!is_there || !kernel.host->name) return NOT_FOUND;
    *found = new Kernel(kernel);
    return 0;
}

int cuStreamCreate(Stream** stream, unsigned flags) {
    BEGIN(CONTEXT);
    demand(flags <= 1, "unknown flags for a stream");
    streams[*stream = new Stream] = true;
    return 0;
}

int cuStreamDestroy_v2(Stream* stream) {
    BEGIN(CONTEXT);
    drain(stream);
    streams.erase(stream);
    return 0;
}

int cuEventCreate(Event** event, unsigned flags) {
    BEGIN(CONTEXT);
    demand(flags <= 3, "unknown flags for an event");
    *event = new Event{};
    return 0;
}

int cuEventDestroy_v2(Event* event) {
    BEGIN(CONTEXT);
    delete event;
    return 0;
}

int cuEventRecord(Event* event, Stream* stream) {
    BEGIN(CONTEXT);
    event->stream = known(stream);
    return 0;
}

int cuEventSynchronize(Event* event) {
    BEGIN(CONTEXT);
    if (event->stream) drain(event->stream);
    event->stream = nullptr;
    return 0;
}

int cuMemsetD8Async(u64 address, unsigned char byte, size_t size, Stream* stream) {
    BEGIN(CONTEXT);
    Allocation* target = &holder(address, size, __func__).second;
    known(stream)->queue.push_back([=] {
        memset((void*)address, byte, size);
        target->is_secret &= size < target->size;
    });
    return 0;
}

int cuMemcpyHtoDAsync_v2(u64 address, const char* from, size_t size, Stream* stream) {
    BEGIN(CONTEXT);
    Allocation* target = &holder(address, size, __func__).second;
    const u64 secret[4] = {(u64)setting("STAND_IN_SECRET", 0)};
    bool is_secret = secret[0] && memmem(from, size, secret, sizeof secret);
    if (is_secret) demand_wiped("for the next proof"), witnesses++;
    known(stream)->queue.push_back([=, staged = std::vector<char>(from, from + size)] {
        memcpy((void*)address, staged.data(), size);
        target->is_secret |= is_secret;
    });
    return 0;
}

int cuMemcpyDtoDAsync_v2(u64 to, u64 from, size_t size, Stream* stream) {
    BEGIN(CONTEXT);
    Allocation *target = &holder(to, size, __func__).second, *source = &holder(from, size, __func__).second;
    known(stream)->queue.push_back([=] {
        memcpy((void*)to, (void*)from, size);
        target->is_secret |= source->is_secret;
    });
    return 0;
}

int cuMemcpyDtoHAsync_v2(char* to, u64 from, size_t size, Stream* stream) {
    BEGIN(CONTEXT);
    holder(from, size, __func__);
    drain(stream);
    // Changing halves gives points of the group, and so a proof that only a verifier can refuse.
    size_t first = size > 4 && is_set_to("STAND_IN_CORRUPT", "order") ? size / 2 : 0;
    memcpy(to, (char*)from + first, size - first);
    memcpy(to + size - first, (char*)from, first);
    if (size > 4 && is_set_to("STAND_IN_CORRUPT", "bit")) *to ^= 1;
    return 0;
}

int cuLaunchKernel(const Kernel* kernel, unsigned blocks, unsigned blocks_y, unsigned blocks_z,
                   unsigned threads, unsigned threads_y, unsigned threads_z, unsigned shared,
                   Stream* stream, const u64** slots, void** extra) {
    BEGIN(CONTEXT);
    const char* name = kernel->host->name;
    const Signature& signature = kernel->signature;
    demand(kernel->module->host, "an unloaded module for", name);
    demand(blocks_y * blocks_z * threads_y * threads_z == 1 && !shared && !extra, "an unknown shape for", name);
    demand(blocks >= 1 && blocks < 1u << 31, "a bad number of blocks for", name);
    demand(threads >= 1 && threads <= signature.most_threads, "threads past the bound of", name);
    std::vector<u64> arguments;
    std::vector<Array> arrays;
    // zkc gives each argument a slot of 8 bytes, and ends them with a null.
    for (unsigned i = 0; i < signature.count; i++) {
        demand(slots[i], "too few arguments for", name);
        u64 value = *slots[i];
        arguments.push_back(value);
        demand(signature.sizes[i] == 8 || (signature.sizes[i] == 4 && value >> 32 == 0), "no number for", name);
        if (signature.sizes[i] == 4 || !value) continue;
        auto& [start, allocation] = holder(value, 1, name);
        arrays.push_back({start, allocation.size, bool(kernel->host->writes >> i & 1)});
    }
    demand(!slots[signature.count], "too many arguments for", name);
    launches++;
    known(stream)->queue.push_back([=] {
        bool is_secret = false;
        for (auto& array : arrays) is_secret |= holder(array.start, array.size, name).second.is_secret;
        for (auto& array : arrays) allocations[array.start].is_secret |= is_secret && array.is_writable;
        const Ptx* ptx = kernel->module->ptx;
        if (ptx) interpret(ptx, name, blocks, threads, arguments.data(), arrays.data(), arrays.size());
        else kernel->host->run(blocks, arguments.data());
    });
    return 0;
}

}
