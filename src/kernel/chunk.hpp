// The form in which polynomials enter and leave the kernel: chunks of terms in falling lexicographic order.
//
// A term is: how many factors it keeps of the term before it, how many it adds, the variable and the power of
// each of those, twice the length of its coefficient plus the sign, and the bytes of that coefficient.
#pragma once

#include <algorithm>
#include <bit>
#include <cstring>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "integer.hpp"

namespace uvpole {

static_assert(std::endian::native == std::endian::little);

struct Factor {
    unsigned variable, power;
    bool operator==(const Factor&) const = default;
};

// Factors by rising variable, without zero powers. Unlike a vector's, its changes are a few instructions.
class Monomial {
public:
    std::size_t size() const { return length; }
    const Factor* begin() const { return factors.data(); }
    const Factor* end() const { return begin() + length; }
    std::span<const Factor> after(std::size_t count) const { return {begin() + count, end()}; }
    void shorten(std::size_t count) { length = count; }

    void push(Factor factor) {
        if (length == factors.size()) grow();
        factors[length++] = factor;
    }

private:
    std::vector<Factor> factors;
    std::size_t length = 0;

    UVPOLE_RARE void grow() { factors.resize(2 * length + 16); }
};

using Chunks = std::vector<std::string_view>;

// Bytes that grow at the end. Ask for `room`, write there, and say where the writing ended.
class Buffer {
public:
    static constexpr std::size_t slack = 32;  // bytes after the room, so that text can be copied in blocks

    char* room(std::size_t wanted) {
        if (used + wanted + slack > bytes.size()) grow(wanted);
        return bytes.data() + used;
    }
    void end_at(const char* end) { used = std::size_t(end - bytes.data()); }
    void append(std::string_view text) { end_at(std::copy(text.begin(), text.end(), room(text.size()))); }
    void clear() { used = 0; }
    std::string_view view() const { return {bytes.data(), used}; }

private:
    std::string bytes;
    std::size_t used = 0;

    UVPOLE_RARE void grow(std::size_t wanted) { bytes.resize(2 * (used + wanted + slack)); }
};

class ChunkWriter {
public:
    Monomial monomial;  // of the next term; change it by `push` and `pop`
    Monomial leading;   // of the first term
    std::vector<char> present;  // for each variable, whether it has been written
    std::size_t terms = 0;
    Buffer bytes;

    explicit ChunkWriter(std::size_t variables) : present(variables) {}

    void push(unsigned variable, unsigned power) { monomial.push({variable, power}); }

    void pop(std::size_t length) {
        monomial.shorten(length);
        kept = std::min(kept, length);
    }

    void move_to(const Monomial& next) {
        const auto different = std::mismatch(next.begin(), next.end(), monomial.begin(), monomial.end()).first;
        pop(std::size_t(different - next.begin()));
        for (const Factor factor : next.after(monomial.size())) monomial.push(factor);
    }

    void write(std::span<const Word> magnitude, bool negative) {
        std::size_t words = magnitude.size();
        while (words > 1 && !magnitude[words - 1]) --words;
        const std::size_t length = 8 * words - std::size_t(std::countl_zero(magnitude[words - 1])) / 8;
        char* at = bytes.room(10 * monomial.size() + 8 * words + 16);
        at = number(number(at, kept), monomial.size() - kept);
        for (const Factor factor : monomial.after(kept)) {
            at = number(number(at, factor.variable), factor.power);
            present[factor.variable] = true;
        }
        at = number(at, 2 * length + negative);
        for (std::size_t n = 0; n < words; ++n) std::memcpy(at + 8 * n, &magnitude[n], 8);
        bytes.end_at(at + length);
        kept = monomial.size();
        if (!terms++) leading = monomial;
    }

    void start_chunk() {
        bytes.clear();
        std::fill(present.begin(), present.end(), false);
        terms = kept = 0;
    }

private:
    std::size_t kept = 0;

    static char* number(char* at, std::size_t value) {  // seven bits to a byte
        for (; value > 127; value >>= 7) *at++ = char(value | 128);
        *at++ = char(value);
        return at;
    }
};

class ChunkReader {
public:
    Monomial monomial;
    std::size_t kept = 0;
    std::array<Word, widest> magnitude{};
    std::size_t words = 0;  // of the magnitude; those after them mean nothing
    bool negative = false;

    ChunkReader(std::string_view chunk, std::size_t variables)
        : at(chunk.data()), end(at + chunk.size()), variable_count(variables) {}

    // Move to the next term, if there is one.
    bool next() {
        if (at == end) return false;
        kept = number();
        require(kept <= monomial.size());
        monomial.shorten(kept);
        for (unsigned added = number(); added; --added) {
            const unsigned variable = number();
            require(variable < variable_count);
            monomial.push({variable, number()});
        }
        const std::size_t header = number(), length = header / 2, left = std::size_t(end - at);
        require(length && length <= 8 * widest && length <= left);
        negative = header % 2;
        words = (length + 7) / 8;
        if (words == 1 && left >= 8) {  // a copy of fixed length is much faster
            std::memcpy(magnitude.data(), at, 8);
            magnitude[0] &= ~Word{0} >> (64 - 8 * length);
        } else {
            magnitude[words - 1] = 0;
            std::memcpy(magnitude.data(), at, length);
        }
        at += length;
        return true;
    }

    template <class Number>
    Number coefficient() const {
        if (words > Number::size) overflow();
        std::array<Word, Number::size> own;
        for (std::size_t n = 0; n < Number::size; ++n) own[n] = n < words ? magnitude[n] : 0;
        return Number::of(own, negative);
    }

private:
    const char *at, *end;
    std::size_t variable_count;

    static void require(bool condition) {
        if (!condition) damaged();
    }
    [[noreturn]] UVPOLE_RARE static void damaged() { throw std::invalid_argument("a chunk is damaged"); }

    unsigned number() { return at != end && !(*at & 128) ? unsigned(*at++) : long_number(); }

    UVPOLE_RARE unsigned long_number() {
        for (unsigned value = 0, shift = 0;; shift += 7) {
            require(at != end && shift < 32);
            const unsigned byte = static_cast<unsigned char>(*at++);
            value |= (byte & 127) << shift;
            if (byte < 128) return value;
        }
    }
};

}  // namespace uvpole
