// All that the kernel offers. uvpole/kernel/integral.py has the same types for Python.
#pragma once

#include <map>

#include "chunk.hpp"
#include "team.hpp"

namespace uvpole {

using Series = std::vector<Chunks>;  // by the power of t

// For each numerator: the order `top` of numerator * factors / product of (1 - tail).
struct Fraction {
    unsigned top;
    std::vector<Series> tails, factors, numerators;
};

// A multiplier times derivatives of one logarithmic part by some l.q_i. So many pairs are already made.
struct Part {
    unsigned fraction, numerator;
    std::vector<unsigned> derivatives;
    unsigned paired;
    Chunks multiplier;
};

// The scalar product q_i.q_j, with i <= j. It is a variable, or else has been set to value/divisor.
struct Pair {
    unsigned i, j, variable;
    Chunks value, divisor;

    bool is_set() const { return !divisor.empty(); }
};

struct Integral {
    unsigned dimension, variables;
    std::vector<unsigned> projections;  // the variables l.q_i
    std::vector<Pair> pairs;            // by rising (i, j), and by rising variable
    std::vector<Fraction> fractions;
    std::vector<std::vector<Part>> sums;
};

// A sum is returned times P(omega, d), and times a power of the divisor of each pair that is set.
struct Scale {
    unsigned omega = 0;
    std::vector<unsigned> powers;
};

struct Share {  // one of `count` disjoint sets of slices
    unsigned number, count;
};

using Sink = std::function<void(std::size_t sum, const ChunkWriter&)>;

// Give the angular average of each sum to the sink: from any thread, in any order, and a chunk perhaps twice.
std::vector<Scale> averages(const Integral& integral, Share share, Team& team, const Sink& sink);

struct Replacement {
    unsigned variable;
    Chunks value;  // of degree one at most
};

// A polynomial whose variables are renamed, then replaced one after another, times a multiplier.
struct Image {
    Chunks terms;
    std::vector<unsigned> renaming;
    std::vector<Replacement> replacements;
    Chunks multiplier;
};

// Give the chunks of the sum to the sink, once each and in their order.
void sum_of_images(const std::vector<Image>& images, std::size_t variables, Team& team, const Sink& sink);

// A positive number: an integer of any length, with its lowest word first, over powers of primes.
struct Ratio {
    std::vector<Word> above;
    std::vector<std::pair<Word, unsigned>> below;
};

using Names = std::vector<std::string_view>;

void print_terms(std::string_view chunk, const Names& names, const Ratio& scale, bool negated,
                 std::string_view space, Buffer& out);
void print_nested(std::string_view chunk, const Names& names, Buffer& out);
ChunkWriter parse_terms(std::string_view text, const Names& names);
std::map<unsigned, ChunkWriter> split_by_power(std::string_view chunk, std::size_t variables, unsigned variable);
std::vector<std::pair<std::vector<unsigned>, ChunkWriter>> split_by_leading(std::string_view chunk,
                                                                            std::size_t variables, unsigned count);

}  // namespace uvpole
