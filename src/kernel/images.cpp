// Sums of polynomials after linear changes of their variables. Such a change raises no term's total degree,
// which therefore bounds every power on the way.
#include "kernel.hpp"
#include "polynomial.hpp"

namespace uvpole {

namespace {

constexpr std::size_t chunk_terms = 1 << 14;

struct Bounds {
    std::vector<Word> powers;  // of each variable
    Word degree = 0;
};

Bounds bounds_of(const Chunks& chunks, std::size_t variables, Team& team) {
    Bounds bounds{std::vector<Word>(variables)};
    std::vector<Word> degrees{0};  // of the first factors of the term
    for (const auto chunk : chunks) {
        team.poll();
        for (ChunkReader term(chunk, variables); term.next();) {
            degrees.resize(term.kept + 1);
            for (const auto [variable, power] : term.monomial.after(term.kept)) {
                bounds.powers[variable] = std::max<Word>(bounds.powers[variable], power);
                degrees.push_back(degrees.back() + power);
            }
            bounds.degree = std::max(bounds.degree, degrees.back());
        }
    }
    return bounds;
}

std::vector<Word> highest_powers(const Image& image, std::size_t variables, Team& team) {
    const Bounds own = bounds_of(image.terms, image.renaming.size(), team);
    std::vector<Word> highest(variables);
    for (std::size_t n = 0; n < own.powers.size(); ++n)
        if (own.powers[n]) highest.at(image.renaming[n]) += own.powers[n];
    for (const auto& replacement : image.replacements) {
        const Bounds value = bounds_of(replacement.value, variables, team);
        if (value.degree > 1) throw std::invalid_argument("a replacement is not linear");
        for (std::size_t n = 0; n < variables; ++n)
            if (value.powers[n]) highest[n] = own.degree;
    }
    const Bounds multiplier = bounds_of(image.multiplier, variables, team);
    for (std::size_t n = 0; n < variables; ++n) highest[n] += multiplier.powers[n];
    return highest;
}

template <class Key, class Number>
struct Images {
    using Algebra = Polynomials<Key, Number>;
    using Value = typename Algebra::Value;

    const std::vector<Field>& fields;
    Team& team;
    const Algebra algebra{fields, team, false};

    // Reading into the fields of the new variables renames them. Terms that then coincide are added.
    Value renamed(const Image& image) const {
        std::vector<Field> own;
        for (const unsigned variable : image.renaming) own.push_back(fields.at(variable));
        Value terms = Algebra{own, team, false}.read(image.terms);
        std::size_t size = 0;
        for (const auto& term : terms) {
            if (!size || !(terms[size - 1].key == term.key)) terms[size++] = term;
            else if (!(terms[size - 1].coefficient = terms[size - 1].coefficient + term.coefficient)) --size;
        }
        terms.resize(size);
        return terms;
    }

    // Horner's rule. The terms that are free of the variable stay where they are.
    void replace(Value& terms, const Replacement& replacement) const {
        const Field field = fields.at(replacement.variable);
        std::vector<Value> parts(1);
        std::size_t size = 0;
        for (const auto& term : terms) {
            const unsigned power = term.key[field];
            if (power >= parts.size()) parts.resize(std::size_t{power} + 1);
            if (power) parts[power].emplace_back(term.key - Key::of(field, power), term.coefficient);
            else terms[size++] = term;
        }
        terms.resize(size);
        parts[0] = std::move(terms);
        const Value value = algebra.read(replacement.value), one = algebra.one();
        for (terms = std::move(parts.back()), parts.pop_back(); !parts.empty(); parts.pop_back())
            terms = algebra.sum({{&value, &terms}, {&one, &parts.back()}});
    }

    // Add in a balanced tree, so that few summands are held at once.
    Value sum(const std::vector<Image>& images) const {
        const Value one = algebra.one();
        std::vector<Value> stack;
        const auto add_last = [&] {
            Value& earlier = stack[stack.size() - 2];
            earlier = algebra.sum({{&one, &earlier}, {&one, &stack.back()}});
            stack.pop_back();
        };
        for (const Image& image : images) {
            Value terms = renamed(image);
            for (const auto& replacement : image.replacements) replace(terms, replacement);
            const Value factor = algebra.read(image.multiplier);
            if (factor.size() != 1) terms = algebra.sum({{&factor, &terms}});
            else
                for (auto& term : terms) term = {term.key + factor[0].key, term.coefficient * factor[0].coefficient};
            stack.push_back(std::move(terms));
            while (stack.size() > 1 && stack[stack.size() - 2].size() < 2 * stack.back().size()) add_last();
        }
        while (stack.size() > 1) add_last();
        return stack.empty() ? Value() : std::move(stack[0]);
    }

    void write(const Value& terms, const Sink& sink) const {
        std::vector<unsigned> used;
        for (unsigned n = 0; n < fields.size(); ++n)
            if (fields[n].mask) used.push_back(n);
        ChunkWriter out(fields.size());
        Key last{};
        for (const auto& [key, coefficient] : terms) {
            std::size_t same = 0, kept = 0;
            for (; same < used.size() && key[fields[used[same]]] == last[fields[used[same]]]; ++same)
                kept += bool(key[fields[used[same]]]);
            out.pop(kept);
            for (const unsigned variable : std::span(used).subspan(same))
                if (const unsigned power = key[fields[variable]]) out.push(variable, power);
            out.write(coefficient.magnitude(), coefficient.negative());
            last = key;
            if (out.terms == chunk_terms) sink(0, out), out.start_chunk(), team.poll();
        }
        if (out.terms) sink(0, out);
    }
};

template <class Key, class Number = Integer<1>>
void in_words(const std::vector<Image>& images, const std::vector<Field>& fields, Team& team, const Sink& sink) {
    const Images<Key, Number> calculation{fields, team};
    Polynomial<Key, Number> terms;
    try {
        terms = calculation.sum(images);
    } catch (const Overflow&) {
        if constexpr (Number::size == widest) throw;
        else return in_words<Key, Wider<Number>>(images, fields, team, sink);
    }
    calculation.write(terms, sink);
}

}  // namespace

void sum_of_images(const std::vector<Image>& images, std::size_t variables, Team& team, const Sink& sink) {
    std::vector<Word> highest(variables);
    for (const Image& image : images) {
        const auto own = highest_powers(image, variables, team);
        for (std::size_t n = 0; n < variables; ++n) highest[n] = std::max(highest[n], own[n]);
    }
    std::vector<Field> fields(variables);
    unsigned words = 1, free = 64;
    for (std::size_t n = 0; n < variables; ++n) {
        const auto bits = unsigned(std::bit_width(highest[n]));
        if (bits > 16) overflow();
        if (bits > free) ++words, free = 64;
        if (bits) fields[n] = {words - 1, free -= bits, (Word{1} << bits) - 1};
    }
    if (words > 4) overflow();
    (words <= 2 ? in_words<Exponents<2>> : in_words<Exponents<4>>)(images, fields, team, sink);
}

}  // namespace uvpole
