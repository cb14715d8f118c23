// Polynomials as arrays of terms, by falling packed exponents. Multiplying by a monomial or taking a
// derivative keeps that order, so every sum is a merge.
#pragma once

#include <functional>
#include <memory>

#include "chunk.hpp"
#include "team.hpp"

namespace uvpole {

// The bits that hold one variable's power. No field lies in two words.
struct Field {
    unsigned word = 0, shift = 0;
    Word mask = 0;
};

template <std::size_t W>
struct Exponents {
    std::array<Word, W> words;  // the most significant first

    UVPOLE_HOT static Exponents of(Field field, Word power) {
        Exponents result;
        for (std::size_t n = 0; n < W; ++n) result.words[n] = W == 1 || n == field.word ? power << field.shift : 0;
        return result;
    }
    static Exponents mask(Field field) { return of(field, field.mask); }

    UVPOLE_HOT unsigned operator[](Field field) const {
        return unsigned(words[W == 1 ? 0 : field.word] >> field.shift & field.mask);
    }
    UVPOLE_HOT Exponents operator+(const Exponents& other) const { return with(other, std::plus<Word>{}); }
    UVPOLE_HOT Exponents operator-(const Exponents& other) const { return with(other, std::minus<Word>{}); }
    UVPOLE_HOT Exponents operator|(const Exponents& other) const { return with(other, std::bit_or<Word>{}); }
    UVPOLE_HOT bool meets(const Exponents& other) const { return with(other, std::bit_and<Word>{}).any(); }
    UVPOLE_HOT bool operator==(const Exponents& other) const { return !with(other, std::bit_xor<Word>{}).any(); }

    UVPOLE_HOT Exponents operator*(Word times) const {
        Exponents result;
        for (std::size_t n = 0; n < W; ++n) result.words[n] = words[n] * times;
        return result;
    }

    UVPOLE_HOT bool operator>(const Exponents& other) const {
        bool greater = false;
        for (std::size_t n = W; n--;)
            greater = (words[n] > other.words[n]) | ((words[n] == other.words[n]) & greater);
        return greater;
    }

private:
    UVPOLE_HOT Exponents with(const Exponents& other, auto operation) const {
        Exponents result;
        for (std::size_t n = 0; n < W; ++n) result.words[n] = operation(words[n], other.words[n]);
        return result;
    }
    UVPOLE_HOT bool any() const {
        Word all = 0;
        for (Word word : words) all |= word;
        return all;
    }
};

template <class Key, class Number>
struct Term {
    Key key;
    Number coefficient;

    Term() {}  // leaves new room in an array as it is
    Term(const Key& exponents, const Number& number) : key(exponents), coefficient(number) {}
};

template <class Key, class Number>
using Polynomial = std::vector<Term<Key, Number>>;

// Replace the two sorted runs that start at `first` and at `second`, and end the array, by their sum.
template <class Term>
void merge_runs(std::vector<Term>& terms, std::size_t first, std::size_t second, std::vector<Term>& scratch) {
    if (first == second || second == terms.size() || terms[second - 1].key > terms[second].key) return;
    if (scratch.size() < terms.size() - first) scratch.resize(terms.size() - first);
    const Term *a = &terms[first], *b = &terms[second], *a_end = b, *b_end = terms.data() + terms.size();
    Term* out = scratch.data();
    while (a != a_end && b != b_end) {
        if (a->key == b->key) {
            *out = {a->key, a->coefficient + b->coefficient};
            out += bool(out->coefficient), ++a, ++b;
        } else {
            const bool from_a = a->key > b->key;
            *out++ = *(from_a ? a : b);
            a += from_a, b += !from_a;
        }
    }
    out = std::copy(b, b_end, std::copy(a, a_end, out));
    std::copy(scratch.data(), out, &terms[first]);
    terms.resize(first + std::size_t(out - scratch.data()));
}

// The polynomials with given fields, as the expansion uses them.
template <class Key, class Number>
struct Polynomials {
    using Value = Polynomial<Key, Number>;
    using Products = std::vector<std::pair<const Value*, const Value*>>;

    const std::vector<Field>& fields;
    Team& team;
    bool threaded = true;  // false inside a task

    Value one() const { return {{Key{}, Number::of(1)}}; }

    Value read(const Chunks& chunks) const {
        Value result;
        std::vector<Key> keys{Key{}};  // of the first factors of the term
        for (const auto chunk : chunks) {
            team.poll();
            for (ChunkReader term(chunk, fields.size()); term.next();) {
                keys.resize(term.kept + 1);
                for (const auto [variable, power] : term.monomial.after(term.kept))
                    keys.push_back(keys.back() + Key::of(fields[variable], power));
                result.emplace_back(keys.back(), term.coefficient<Number>());
            }
        }
        const auto before = [](const auto& a, const auto& b) { return a.key > b.key; };
        if (!std::is_sorted(result.begin(), result.end(), before)) std::sort(result.begin(), result.end(), before);
        return result;
    }

    // Return the sum of some products. It is cut into ranges of exponents, each a task that fits the cache.
    Value sum(const Products& products) const {
        std::vector<Run> runs;
        std::size_t work = 0;
        for (auto [few, many] : products) {
            if (few->size() > many->size()) std::swap(few, many);
            for (const auto& term : *few) runs.push_back({term, many});
            work += few->size() * many->size();
        }
        const auto cuts = cuts_for(runs, std::max(block_terms, 32 * runs.size()), work);
        if (cuts.empty()) return between(runs, nullptr, nullptr);
        std::vector<Value> blocks(cuts.size() + 1);
        for (std::size_t n = 0; n < blocks.size(); ++n) {
            const auto task = [&, n] {
                const Value block = between(runs, n ? &cuts[n - 1] : nullptr, n < cuts.size() ? &cuts[n] : nullptr);
                blocks[n] = block;  // a copy has no spare room
            };
            threaded ? team.add(task) : task();
        }
        if (threaded) team.finish();
        std::size_t size = 0;
        for (const auto& block : blocks) size += block.size();
        Value result;
        result.reserve(size);
        for (auto& block : blocks) {
            team.poll();
            result.insert(result.end(), block.begin(), block.end());
            block = Value();
        }
        return result;
    }

private:
    static constexpr std::size_t block_terms = 1 << 14, samples_in_block = 8;

    struct Run {  // a monomial times a polynomial
        Term<Key, Number> factor;
        const Value* terms;
    };

    static std::vector<Key> cuts_for(const std::vector<Run>& runs, std::size_t block, std::size_t work) {
        std::vector<Key> samples, cuts;
        if (work < 2 * block) return cuts;
        std::size_t at = 0;
        for (const auto& [factor, terms] : runs) {
            for (; at < terms->size(); at += block / samples_in_block) samples.push_back(factor.key + (*terms)[at].key);
            at -= terms->size();
        }
        std::sort(samples.begin(), samples.end(), std::greater{});
        for (std::size_t n = samples_in_block; n < samples.size(); n += samples_in_block) cuts.push_back(samples[n]);
        return cuts;
    }

    // Add the terms with upper >= exponents > lower, in a balanced tree of merges.
    Value between(const std::vector<Run>& runs, const Key* upper, const Key* lower) const {
        Value terms, scratch;
        std::vector<std::size_t> starts;
        const auto merge_last = [&] {
            merge_runs(terms, starts[starts.size() - 2], starts.back(), scratch);
            starts.pop_back();
        };
        std::size_t done = 0;
        for (const Run& run : runs) {
            if (done++ % 256 == 0) team.poll();
            const auto past = [&](const Key& cut) {
                const auto above = [&](const auto& term) { return term.key + run.factor.key > cut; };
                return std::partition_point(run.terms->begin(), run.terms->end(), above);
            };
            const std::span part(upper ? past(*upper) : run.terms->begin(), lower ? past(*lower) : run.terms->end());
            if (part.empty()) continue;
            starts.push_back(terms.size());
            terms.resize(terms.size() + part.size());
            auto* out = &terms[starts.back()];
            for (const auto& term : part) *out++ = {term.key + run.factor.key, term.coefficient * run.factor.coefficient};
            while (starts.size() > 1 && starts.back() - starts[starts.size() - 2] < 2 * (terms.size() - starts.back()))
                merge_last();
        }
        while (starts.size() > 1) merge_last();
        return terms;
    }
};

}  // namespace uvpole
