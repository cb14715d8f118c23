// Integers of a fixed number of words. An operation gives the exact result, or throws Overflow.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <stdexcept>

// Compilers stop inlining in a file with many templates, so they are told what is hot and what is rare.
#ifdef _MSC_VER
#define UVPOLE_HOT __forceinline
#define UVPOLE_RARE __declspec(noinline)
#else
#define UVPOLE_HOT inline __attribute__((always_inline))
#define UVPOLE_RARE __attribute__((noinline, cold))
#endif

namespace uvpole {

using Word = std::uint64_t;

struct Overflow : std::overflow_error {
    Overflow() : std::overflow_error("a coefficient or an exponent is too large for the compiled kernel") {}
};

[[noreturn]] void overflow();

// Return the low word of a b + carry, and leave the high word in `carry`.
inline Word multiply_add(Word a, Word b, Word& carry) {
#ifdef __SIZEOF_INT128__
    const auto whole = static_cast<__uint128_t>(a) * b + carry;
    carry = static_cast<Word>(whole >> 64);
    return static_cast<Word>(whole);
#else
    const Word half = 0xffffffff;
    const Word low = (a & half) * (b & half) + (carry & half);
    const Word first = (a >> 32) * (b & half) + (low >> 32) + (carry >> 32);
    const Word second = (a & half) * (b >> 32) + (first & half);
    carry = (a >> 32) * (b >> 32) + (first >> 32) + (second >> 32);
    return second << 32 | (low & half);
#endif
}

// In two's complement, with the lowest word first.
template <std::size_t N>
struct Integer {
    static constexpr std::size_t size = N;
    std::array<Word, N> words;

    static Integer of(std::uint32_t value) { return {{value}}; }

    static Integer of(const std::array<Word, N>& magnitude, bool is_negative) {
        const Integer result{magnitude};
        if (result.negative()) overflow();
        return {result.negated_if(is_negative)};
    }

    template <std::size_t M>
    static Integer of(const Integer<M>& narrow) {
        Integer result;
        for (std::size_t n = 0; n < N; ++n) result.words[n] = n < M ? narrow.words[n] : 0 - Word{narrow.negative()};
        return result;
    }

    bool negative() const { return words[N - 1] >> 63; }

    std::array<Word, N> magnitude() const { return negated_if(negative()); }

    explicit operator bool() const {
        Word any = 0;
        for (Word word : words) any |= word;
        return any;
    }

    Integer operator+(const Integer& other) const {
        Integer sum;
        Word carry = 0;
        for (std::size_t n = 0; n < N; ++n) {
            const Word partial = words[n] + carry;
            sum.words[n] = partial + other.words[n];
            carry = (partial < carry) | (sum.words[n] < partial);
        }
        if (((words[N - 1] ^ sum.words[N - 1]) & (other.words[N - 1] ^ sum.words[N - 1])) >> 63) overflow();
        return sum;
    }

    UVPOLE_HOT Integer operator*(const Integer& other) const {
#ifdef __GNUC__
        if constexpr (N == 1) {
            std::int64_t result;
            if (__builtin_mul_overflow(std::int64_t(words[0]), std::int64_t(other.words[0]), &result)) overflow();
            return {{Word(result)}};
        }
#endif
        return long_product(other);
    }

private:
    Integer long_product(const Integer& other) const {
        const auto a = magnitude(), b = other.magnitude();
        std::array<Word, N> result{};
        for (std::size_t i = 0; i < N; ++i) {
            if (!b[i]) continue;
            Word carry = 0, lost = 0;
            for (std::size_t j = 0; j < N - i; ++j) {
                const Word low = multiply_add(a[j], b[i], carry);
                result[i + j] += low;
                carry += result[i + j] < low;
            }
            for (std::size_t j = N - i; j < N; ++j) lost |= a[j];
            if (carry | lost) overflow();
        }
        return of(result, negative() != other.negative());
    }

    std::array<Word, N> negated_if(bool wanted) const {
        std::array<Word, N> result;
        Word carry = wanted;
        for (std::size_t n = 0; n < N; ++n) {
            result[n] = (words[n] ^ (0 - Word{wanted})) + carry;
            carry = result[n] < carry;
        }
        return result;
    }
};

// A calculation that overflows is repeated with the next width: 64, 128, 384 bits.
constexpr std::size_t widest = 6;
template <class Number>
using Wider = Integer<Number::size == 1 ? 2 : widest>;

}  // namespace uvpole
