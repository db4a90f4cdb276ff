// Sums of products by Pippenger's buckets. In the order of their launches:
//
//   digits      cuts the scalars into signed digits, and counts each bucket's entries
//   scan_*      turns the counts into offsets
//   scatter     lists the entries by bucket
//   accumulate  cuts that list into equal segments, whatever the buckets' sizes, and sums them
//   merge       sums the pieces of a bucket that spans segments, as a tree
//   gather      leaves one point for each bucket
//   fold        sums each window's buckets by the bits of their indices
//   planes      gives the points S_b for which the sum is Σ 2^b · S_b
//
// No launch depends on a value read back, and no point can affect an address.
// windows · count must be below 2^31.
#pragma once
#include "curve.cuh"

constexpr u32 NEGATIVE = 1u << 31, NONE = ~0u;
// `msm.rs` has these three too.
constexpr u32 SCAN_RADIX = 32, MERGE_RADIX = 4, LEAST_SEGMENT = 8;

// keys[w·count + i] becomes the bucket and sign of scalar i in window w, or NONE.
// Scalars are canonical. One above r/2 is negated, so −1 is as cheap as 1, and windows · width need
// only reach the length of r.
KERNEL(256, 1) digits(u32* keys, u32* counts, const Fr* scalars, const Fq* points, u32 coordinates,
                      u32 count, u32 width, u32 windows) {
    EACH(i, count) {
        Fr k = scalars[i].load(), opposite = k.complement(), difference = opposite;
        bool negated = difference.subtract(k), live = false;
        for (u32 j = 0; j < coordinates && !live; j++)
            live = !points[(u64)i * coordinates + j].load().is_zero();
        k = Fr::select(live, Fr::select(negated, opposite, k), Fr::zero());
        u32 half = 1u << (width - 1), carry = 0;
        for (u32 w = 0; w < windows; w++) {
            u32 digit = (k.limb[0] & (2 * half - 1)) + carry;
            UNROLL for (int j = 0; j < Fr::N; j++)
                k.limb[j] = k.limb[j] >> width | (j + 1 < Fr::N ? k.limb[j + 1] << (32 - width) : 0);
            carry = digit > half;
            u32 size = carry ? 2 * half - digit : digit, bucket = w * half + size - 1;
            keys[w * count + i] = size ? bucket | (carry != negated ? NEGATIVE : 0) : NONE;
            // The compiler joins a warp's increments of a fixed address, and ones are common.
            if (size && bucket == 0) fetch_add(counts, 1);
            else if (size) fetch_add(counts + bucket, 1);
        }
    }
}

// The total of each group of SCAN_RADIX values.
KERNEL(256, 1) scan_up(u32* totals, const u32* values, u32 count) {
    EACH(group, (count + SCAN_RADIX - 1) / SCAN_RADIX) {
        u32 total = 0;
        UNROLL for (u32 j = 0; j < SCAN_RADIX; j++)
            if (group * SCAN_RADIX + j < count) total += values[group * SCAN_RADIX + j];
        totals[group] = total;
    }
}

// Replaces each value by the sum of those before it, given that sum for each group but the first.
KERNEL(256, 1) scan_down(u32* values, const u32* before, u32 count) {
    EACH(group, (count + SCAN_RADIX - 1) / SCAN_RADIX) {
        u32 total = group ? before[group] : 0, first = group * SCAN_RADIX, own[SCAN_RADIX];
        UNROLL for (u32 j = 0; j < SCAN_RADIX; j++) own[j] = first + j < count ? values[first + j] : 0;
        UNROLL for (u32 j = 0; j < SCAN_RADIX; j++) {
            if (first + j < count) values[first + j] = total;
            total += own[j];
        }
    }
}

// An entry is a point's index and sign. `cursors` begins as a copy of the offsets.
KERNEL(256, 1) scatter(u32* entries, u32* cursors, const u32* keys, u32 count, u32 windows) {
    EACH(i, count * windows) {
        u32 key = keys[i], bucket = key & ~NEGATIVE;
        if (key == NONE) continue;
        u32 place = bucket == 0 ? fetch_add(cursors, 1) : fetch_add(cursors + bucket, 1);
        entries[place] = i % count | (key & NEGATIVE);
    }
}

// The sorted entries, cut into at most `segments` equal parts. The part of bucket b that lies in
// segment s is a *piece*, and its sum is kept at s + b, which no other piece shares.
struct Cut {
    const u32* offsets;
    u32 buckets, total, length;

    INLINE Cut(const u32* offsets, u32 buckets, u32 segments)
        : offsets(offsets), buckets(buckets), total(offsets[buckets]) {
        length = (total + segments - 1) / segments;
        if (length < LEAST_SEGMENT) length = LEAST_SEGMENT;
    }
    INLINE u32 segments() const { return (total + length - 1) / length; }
    INLINE u32 first_segment(u32 bucket) const { return offsets[bucket] / length; }
    INLINE u32 last_segment(u32 bucket) const { return (offsets[bucket + 1] - 1) / length; }

    // The bucket of an entry, which is known to be `low` or later.
    INLINE u32 bucket_of(u32 entry, u32 low) const {
        if (entry < offsets[low + 1]) return low;
        for (u32 high = buckets; high - low > 1;) {
            u32 middle = (low + high) / 2;
            if (offsets[middle] <= entry) low = middle;
            else high = middle;
        }
        return low;
    }
};

// Also notes each segment's first bucket in `heads`.
template <class F>
INLINE void accumulate(Xyzz<F>* pieces, u32* heads, const Affine<F>* points, const u32* entries, Cut cut) {
    EACH(segment, cut.segments()) {
        u32 at = segment * cut.length, end = cut.total - at < cut.length ? cut.total : at + cut.length;
        u32 bucket = heads[segment] = cut.bucket_of(at, 0), boundary = cut.offsets[bucket + 1];
        Xyzz<F> sum = Xyzz<F>::identity();
        // One flat loop, so that a warp stays together across the buckets' boundaries.
        ROLLED for (; at < end; at++) {
            if (at == boundary) {
                pieces[segment + bucket] = sum;
                sum.zz = F::zero();
                bucket = cut.bucket_of(at, bucket + 1);
                boundary = cut.offsets[bucket + 1];
            }
            u32 entry = entries[at];
            Affine<F> point = points[entry & ~NEGATIVE].load();
            if (entry & NEGATIVE) point.y = -point.y;
            sum.add(point);
        }
        pieces[segment + bucket] = sum;
    }
}

// *to = Σ from[j · stride] for j below `count`. One copy of the full addition serves every stage.
template <class F>
OUTLINE void sum_run(Xyzz<F>* to, const Xyzz<F>* from, u32 stride, u32 count) {
    Xyzz<F> sum = count ? from->load() : Xyzz<F>::identity();
    ROLLED for (u32 j = 1; j < count; j++) sum.add(from[j * stride]);
    *to = sum;
}

// One level of the tree that sums all but a bucket's first piece into its second.
// `stride` goes through the powers of MERGE_RADIX below the number of segments.
template <class F>
INLINE void merge(Xyzz<F>* pieces, const u32* heads, Cut cut, u32 stride) {
    // A node has at least stride + 1 segments of its own, so each run of `stride` has at most one.
    EACH(run, (cut.segments() + stride - 1) / stride) {
        u32 probe = (run + 1) * stride;
        if (probe >= cut.segments()) continue;
        u32 bucket = heads[probe], second = cut.first_segment(bucket) + 1;
        if (probe <= second) continue;
        u32 node = probe - 1 - (probe - 1 - second) % (stride * MERGE_RADIX);
        if (node < run * stride) continue;
        u32 count = (cut.last_segment(bucket) - node) / stride + 1;
        Xyzz<F>* first = pieces + node + bucket;
        if (count > 1) sum_run(first, first, stride, count < MERGE_RADIX ? count : MERGE_RADIX);
    }
}

template <class F>
INLINE void gather(Xyzz<F>* sums, const Xyzz<F>* pieces, Cut cut) {
    EACH(bucket, cut.buckets) {
        u32 first = cut.first_segment(bucket);
        bool empty = cut.offsets[bucket] == cut.offsets[bucket + 1];
        u32 count = empty ? 0 : cut.last_segment(bucket) > first ? 2 : 1;
        sum_run(sums + bucket, pieces + first + bucket, 1, count);
    }
}

// After levels 0 to l, each run of 2^(l+1) buckets holds its total at 0, and at 2^k the sum of those
// whose index has bit k. All levels together cost two additions a bucket, and each is one deep.
template <class F>
INLINE void fold(Xyzz<F>* sums, u32 buckets, u32 level) {
    EACH(i, (buckets >> (level + 1)) * (level + 1)) {
        Xyzz<F>* left = sums + (i / (level + 1) << (level + 1)) + (1u << i % (level + 1) >> 1);
        sum_run(left, left, 1u << level, 2);
    }
}

// Bucket j stands for the digit j + 1, so a window's total joins its lowest plane.
template <class F>
INLINE void planes(Xyzz<F>* out, const Xyzz<F>* sums, u32 width, u32 windows) {
    EACH(i, width * windows) {
        u32 bit = i % width;
        const Xyzz<F>* window = sums + (i / width << (width - 1));
        if (bit == 0) sum_run(out + i, window, 1, 2);
        else sum_run(out + i, window + (1u << bit), 0, bit + 1 < width);
    }
}

#define GROUP_KERNELS(group, F, blocks)                                                             \
    KERNEL(128, blocks) group##_accumulate(Xyzz<F>* pieces, u32* heads, const Affine<F>* points,    \
                                           const u32* entries, const u32* offsets, u32 buckets,     \
                                           u32 segments) {                                          \
        accumulate(pieces, heads, points, entries, Cut(offsets, buckets, segments));                \
    }                                                                                               \
    KERNEL(128, 2) group##_merge(Xyzz<F>* pieces, const u32* heads, const u32* offsets,             \
                                 u32 buckets, u32 segments, u32 stride) {                           \
        merge(pieces, heads, Cut(offsets, buckets, segments), stride);                              \
    }                                                                                               \
    KERNEL(128, 2) group##_gather(Xyzz<F>* sums, const Xyzz<F>* pieces, const u32* offsets,         \
                                  u32 buckets, u32 segments) {                                      \
        gather(sums, pieces, Cut(offsets, buckets, segments));                                      \
    }                                                                                               \
    KERNEL(128, 2) group##_fold(Xyzz<F>* sums, u32 buckets, u32 level) {                            \
        fold(sums, buckets, level);                                                                 \
    }                                                                                               \
    KERNEL(128, 2) group##_planes(Xyzz<F>* out, const Xyzz<F>* sums, u32 width, u32 windows) {      \
        planes(out, sums, width, windows);                                                          \
    }

// The last number is the blocks of `accumulate` for each multiprocessor, which sets its budget of
// registers. With three, BLS12-381's G2 spills them.
GROUP_KERNELS(g1, Fq, Fq::N == 8 ? 4 : 3)
GROUP_KERNELS(g2, Fq2, 2)
