// Verilator's operations on wide signals, many words at a time. A row of columns spends most of
// its time in these. compiler.py puts this file between Verilator's headers and the generated code,
// whose bitwise operations _fusion.py has turned into calls of `fill`.
// tests/engines/test_wide.py holds each against Python's integers.

#include "verilated.h"

namespace wide {

#ifdef __AVX512F__
constexpr int MOST_WORDS = 16;
#else
constexpr int MOST_WORDS = 8;
#endif

#define WIDE_LAMBDA __attribute__((always_inline))
#define WIDE_INLINE inline WIDE_LAMBDA

// Reads `words` words of any signal, from the word `first` on.
template <int words>
struct At {
    typedef EData Words __attribute__((vector_size(4 * words), aligned(4), may_alias));
    int first;
    WIDE_INLINE Words operator()(const EData* in) const { return *(const Words*)(in + first); }
};

// Writes `expression` to `out`, from the lowest word up, in ever shorter vectors toward the end.
template <int words, int step = MOST_WORDS, int first = 0, typename Expression>
WIDE_INLINE EData* fill(EData* out, Expression expression) {
    constexpr int end = words - (words - first) % step;
    for (int i = first; i < end; i += step)
        *(typename At<step>::Words*)(out + i) = expression(At<step>{i});
    if constexpr (end < words) fill<words, step / 2, end>(out, expression);
    return out;
}

template <int words>
WIDE_INLINE EData* copied(EData* out, const EData* in) {
    return fill<words>(out, [=](auto at) WIDE_LAMBDA { return at(in); });
}

// Each word of `out` is the 32 bits that start `shift` bits into that word of `in`.
template <int words>
WIDE_INLINE void funnel(EData* out, const EData* in, int shift) {
    fill<words>(out, [=](auto at) WIDE_LAMBDA { return at(in) >> shift | at(in + 1) << (32 - shift); });
}

template <int bits, int of_bits>
WIDE_INLINE EData* selected(EData* out, const EData* in, IData first, IData width) {
    constexpr int words = VL_WORDS_I(bits);
    if (width != bits || first > of_bits - bits)
        return VL_SEL_WWII(bits, of_bits, out, in, first, width);
    const int shift = first % 32;
    in += first / 32;
    if (shift == 0) return copied<words>(out, in);
    funnel<words - 1>(out, in, shift);
    const EData above = shift + bits > 32 * words ? in[words] << (32 - shift) : 0;
    out[words - 1] = in[words - 1] >> shift | above;
    return out;
}

template <int bits>
EData* shifted_down(EData* out, const EData* in, IData by) {
    constexpr int words = VL_WORDS_I(bits);
    if (by == 0 || by >= 32) return VL_SHIFTR_WWI(bits, bits, 32, out, in, by);
    funnel<words - 1>(out, in, by);
    out[words - 1] = in[words - 1] >> by;
    return out;
}

template <int bits, int low_bits>
EData* extended(EData* out, const EData* low) {
    copied<VL_WORDS_I(low_bits)>(out, low);
    for (int i = VL_WORDS_I(low_bits); i < VL_WORDS_I(bits); ++i) out[i] = 0;
    return out;
}

template <int high_bits, int low_bits>
EData* joined(EData* out, const EData* high, const EData* low) {
    constexpr int bits = high_bits + low_bits, at = low_bits / 32, shift = low_bits % 32;
    constexpr int words = VL_WORDS_I(high_bits);
    copied<at>(out, low);
    if constexpr (shift == 0) {
        copied<words>(out + at, high);
    } else {
        out[at] = (low[at] & VL_MASK_E(shift)) | high[0] << shift;
        funnel<words - 1>(out + at + 1, high, 32 - shift);
        if (at + words < VL_WORDS_I(bits)) out[at + words] = high[words - 1] >> (32 - shift);
    }
    out[VL_WORDS_I(bits) - 1] &= VL_MASK_E(bits);
    return out;
}

}  // namespace wide

#define VL_SEL_WWII(bits, of_bits, ...) wide::selected<bits, of_bits>(__VA_ARGS__)
#define VL_SHIFTR_WWI(bits, of_bits, by_bits, ...) wide::shifted_down<bits>(__VA_ARGS__)
#define VL_EXTEND_WW(bits, low_bits, ...) wide::extended<bits, low_bits>(__VA_ARGS__)
#define VL_CONCAT_WWW(bits, high_bits, low_bits, ...) wide::joined<high_bits, low_bits>(__VA_ARGS__)
