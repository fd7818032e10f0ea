// Verilator's operations on wide signals, eight words at a time. A row of columns spends most of
// its time in these. compiler.py puts this file between Verilator's headers and the generated code.
// tests/engines/test_wide.py holds each against Python's integers.

#include "verilated.h"

namespace wide {

typedef EData Eight __attribute__((vector_size(32), aligned(4), may_alias));

#define WIDE_INLINE inline __attribute__((always_inline))

// out[i] = operation(a[i], b[i]), from the lowest word up.
template <typename Operation>
WIDE_INLINE EData* each(int words, EData* out, const EData* a, const EData* b, Operation operation) {
    int i = 0;
    for (; i + 8 <= words; i += 8)
        *(Eight*)(out + i) = operation(*(const Eight*)(a + i), *(const Eight*)(b + i));
    for (; i < words; ++i) out[i] = operation(a[i], b[i]);
    return out;
}

#define WIDE_OPERATION(name, result)                                                  \
    template <int words>                                                              \
    EData* name(EData* out, const EData* left, const EData* right) {                  \
        return each(words, out, left, right, [](auto a, auto b) { return result; }); \
    }
WIDE_OPERATION(both, a & b)
WIDE_OPERATION(either, a | b)
WIDE_OPERATION(differing, a ^ b)
WIDE_OPERATION(inverted, ~a)
WIDE_OPERATION(copied, a)

// Each word of `out` is the 32 bits that start `shift` bits into that word of `in`.
WIDE_INLINE void funnel(int words, EData* out, const EData* in, int shift) {
    each(words, out, in, in + 1, [=](auto a, auto b) { return a >> shift | b << (32 - shift); });
}

template <int bits, int of_bits>
EData* selected(EData* out, const EData* in, IData first, IData width) {
    constexpr int words = VL_WORDS_I(bits);
    if (width != bits || first > of_bits - bits)
        return VL_SEL_WWII(bits, of_bits, out, in, first, width);
    const int shift = first % 32;
    in += first / 32;
    if (shift == 0) return copied<words>(out, in, in);
    funnel(words - 1, out, in, shift);
    const EData above = shift + bits > 32 * words ? in[words] << (32 - shift) : 0;
    out[words - 1] = in[words - 1] >> shift | above;
    return out;
}

template <int bits>
EData* shifted_down(EData* out, const EData* in, IData by) {
    constexpr int words = VL_WORDS_I(bits);
    if (by == 0 || by >= 32) return VL_SHIFTR_WWI(bits, bits, 32, out, in, by);
    funnel(words - 1, out, in, by);
    out[words - 1] = in[words - 1] >> by;
    return out;
}

template <int bits, int low_bits>
EData* extended(EData* out, const EData* low) {
    copied<VL_WORDS_I(low_bits)>(out, low, low);
    for (int i = VL_WORDS_I(low_bits); i < VL_WORDS_I(bits); ++i) out[i] = 0;
    return out;
}

template <int high_bits, int low_bits>
EData* joined(EData* out, const EData* high, const EData* low) {
    constexpr int bits = high_bits + low_bits, at = low_bits / 32, shift = low_bits % 32;
    constexpr int words = VL_WORDS_I(high_bits);
    copied<at>(out, low, low);
    if constexpr (shift == 0) {
        copied<words>(out + at, high, high);
    } else {
        out[at] = (low[at] & VL_MASK_E(shift)) | high[0] << shift;
        funnel(words - 1, out + at + 1, high, 32 - shift);
        if (at + words < VL_WORDS_I(bits)) out[at + words] = high[words - 1] >> (32 - shift);
    }
    out[VL_WORDS_I(bits) - 1] &= VL_MASK_E(bits);
    return out;
}

template <int words>
EData* chosen(EData* out, int condition, const EData* one, const EData* other) {
    const EData* in = condition ? one : other;
    return copied<words>(out, in, in);
}

template <int words>
EData* assigned(EData* out, const EData* in) {
    return copied<words>(out, in, in);
}

template <int words>
EData* negated(EData* out, const EData* in) {
    return inverted<words>(out, in, in);
}

}  // namespace wide

#define VL_AND_W(words, ...) wide::both<words>(__VA_ARGS__)
#define VL_OR_W(words, ...) wide::either<words>(__VA_ARGS__)
#define VL_XOR_W(words, ...) wide::differing<words>(__VA_ARGS__)
#define VL_NOT_W(words, ...) wide::negated<words>(__VA_ARGS__)
#define VL_ASSIGN_W(bits, ...) wide::assigned<VL_WORDS_I(bits)>(__VA_ARGS__)
#define VL_COND_WIWW(bits, ...) wide::chosen<VL_WORDS_I(bits)>(__VA_ARGS__)
#define VL_SEL_WWII(bits, of_bits, ...) wide::selected<bits, of_bits>(__VA_ARGS__)
#define VL_SHIFTR_WWI(bits, of_bits, by_bits, ...) wide::shifted_down<bits>(__VA_ARGS__)
#define VL_EXTEND_WW(bits, low_bits, ...) wide::extended<bits, low_bits>(__VA_ARGS__)
#define VL_CONCAT_WWW(bits, high_bits, low_bits, ...) wide::joined<high_bits, low_bits>(__VA_ARGS__)
