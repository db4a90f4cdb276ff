// The rows' values and the quotient's scalars, so that only the witness crosses the bus.
#pragma once
#include "field.cuh"

// As in a key's `terms`. Coefficients 0 and 1 are 1 and −1.
struct alignas(8) Term { u32 wire, coefficient; };

KERNEL(256, 1) to_montgomery(Fr* values, u32 count) {
    EACH(i, count) values[i] = values[i].to_montgomery();
}

// sides[s·size + j] becomes side s of row j, with the input rows and the padding.
// The coefficients are in Montgomery form; the witness and the results are canonical.
KERNEL(256, 1) evaluate_rows(Fr* sides, const u32* starts, const Term* terms, const Fr* coefficients,
                             const Fr* witness, u32 rows, u32 bound, u32 size) {
    EACH(i, 3 * size) {
        u32 side = i / size, row = i % size;
        Fr sum = side == 0 && row >= rows && row - rows < bound ? witness[row - rows] : Fr::zero();
        if (row < rows) {
            for (u32 at = starts[3 * row + side], end = starts[3 * row + side + 1]; at < end; at++) {
                Term term = terms[at];
                Fr value = witness[term.wire].load();
                sum = sum + (term.coefficient ? value * coefficients[term.coefficient].load() : value);
            }
        }
        sides[i] = sum;
    }
}

// Lowers `broken` to the first row where a·b is not c.
KERNEL(256, 1) check_rows(u32* broken, const Fr* sides, u32 size) {
    EACH(j, size) {
        Fr product = (sides[j].load() * sides[size + j].load()).to_montgomery();
        if (!(product - sides[2 * size + j].load()).is_zero()) store_min(broken, j);
    }
}

// out = da·b + a·db, where `sides` holds a then b, and `slopes` holds da then db.
KERNEL(256, 1) product_slopes(Fr* out, const Fr* sides, const Fr* slopes, u32 size) {
    EACH(j, size) {
        Fr sum = slopes[j].load() * sides[size + j].load() + sides[j].load() * slopes[size + j].load();
        out[j] = sum.to_montgomery();
    }
}

// out = a·b − c, where `sides` holds a, b and then c. `out` may be c.
KERNEL(256, 1) product_excess(Fr* out, const Fr* sides, u32 size) {
    EACH(j, size) {
        Fr product = (sides[j].load() * sides[size + j].load()).to_montgomery();
        out[j] = product - sides[2 * size + j].load();
    }
}
