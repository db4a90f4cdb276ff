// What the parts of the stand-in for NVIDIA's driver share.
#pragma once
#include <stddef.h>
#include <stdint.h>

// Ends the process, since zkc broke a rule of CUDA's or one of its own.
[[noreturn]] void violation(const char* what, const char* where = "");

// A kernel of the host build, which runs each block as one thread.
struct HostKernel {
    const char* name;
    // Bit i is set if parameter i is an array that it may write.
    unsigned writes;
    void (*run)(unsigned blocks, const uint64_t* arguments);
};

// Each list ends with a null name.
extern const HostKernel bls12_381_kernels[], bn254_kernels[];

// What a kernel's compiled code says of it.
struct Signature {
    static constexpr unsigned MOST = 10;
    unsigned count, sizes[MOST], most_threads;
};

// An allocation that a launch names.
struct Array {
    uint64_t start, size;
    bool is_writable;
};

struct Ptx;
Ptx* parse_ptx(const char* text);
bool ptx_signature(const Ptx*, const char* kernel, Signature*);
void interpret(const Ptx*, const char* kernel, unsigned blocks, unsigned threads,
               const uint64_t* arguments, const Array* arrays, unsigned array_count);
