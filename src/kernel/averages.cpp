// From the series of an integrand to its pole: expand, weight each rank, and sum the pairings in slices.
#include "layout.hpp"

namespace uvpole {

void overflow() { throw Overflow(); }

namespace {

constexpr Word whole_work = Word{1} << 30;
constexpr Word slices_for_thread = 64, slices_for_share = 16;  // many, since their work is only guessed

// The polynomial of one sum whose pairings are to be counted.
template <class Key, class Number>
class Summand {
public:
    using Value = Polynomial<Key, Number>;

    Summand(const Integral& given, Polynomials<Key, Number> polynomials) : integral(given), algebra(polynomials) {
        for (const unsigned variable : integral.projections) y.push_back(algebra.fields[variable]);
    }

    // A term with 2 omega loop momenta has the weight 1/P(omega, d), with P = d (d + 2) ... (d + 2 omega - 2).
    Value of(const std::vector<Part>& parts, std::vector<Value> terms, Scale& scale) {
        unsigned lowest = ~0u;
        for (std::size_t n = 0; n < parts.size(); ++n) {
            for (const unsigned i : parts[n].derivatives) differentiate(terms[n], y.at(i));
            for (const auto& term : terms[n]) {
                const unsigned omega = parts[n].paired + rank(term.key) / 2;
                scale.omega = std::max(scale.omega, omega), lowest = std::min(lowest, omega);
            }
        }
        std::vector<Number> weights{Number::of(1)};  // from the highest omega down
        for (unsigned omega = scale.omega; omega > lowest; --omega)
            weights.push_back(weights.back() * Number::of(integral.dimension + 2 * omega - 2));
        std::vector<Value> multipliers(parts.size());
        typename Polynomials<Key, Number>::Products products;
        for (std::size_t n = 0; n < parts.size(); ++n) {
            algebra.team.poll();
            for (auto& [key, coefficient] : terms[n])
                coefficient = coefficient * weights[scale.omega - parts[n].paired - rank(key) / 2];
            multipliers[n] = algebra.read(parts[n].multiplier);
            products.emplace_back(&multipliers[n], &terms[n]);
        }
        Value sum = parts.size() == 1 && is_one(multipliers[0]) ? std::move(terms[0]) : algebra.sum(products);
        for (const auto& pair : integral.pairs)
            if (pair.is_set()) scale.powers.push_back(make_pairs(sum, pair));
        return sum;
    }

private:
    const Integral& integral;
    Polynomials<Key, Number> algebra;
    std::vector<Field> y;
    Ways<Number> ways;

    static bool is_one(const Value& value) {
        return value.size() == 1 && value[0].key == Key{} && value[0].coefficient.words == Number::of(1).words;
    }

    unsigned rank(const Key& key) const {
        unsigned sum = 0;
        for (const Field field : y) sum += key[field];
        return sum;
    }

    static void differentiate(Value& terms, Field field) {
        std::erase_if(terms, [&](const auto& term) { return !term.key[field]; });
        for (auto& term : terms) term = {term.key - Key::of(field, 1), term.coefficient * Number::of(term.key[field])};
    }

    // Apply exp(value/divisor d/dy_i d/dy_j) by Horner's rule, times a power of the divisor, and return that power.
    unsigned make_pairs(Value& terms, const Pair& pair) {
        const Value value = algebra.read(pair.value), divisor = algebra.read(pair.divisor);
        const Field y_i = y[pair.i], y_j = y[pair.j];
        const auto most = [&](const Key& key) { return pair.i == pair.j ? key[y_i] / 2 : std::min(key[y_i], key[y_j]); };
        unsigned top = 0;
        for (const auto& term : terms) top = std::max(top, most(term.key));
        if (value.empty() || !top) return 0;
        Value sum, below = algebra.one();
        for (unsigned c = top + 1; c--;) {
            Value paired;
            for (const auto& [key, coefficient] : terms) {
                if (most(key) < c) continue;
                const Number count = pair.i == pair.j ? ways.among(key[y_i], c) : ways.between(key[y_i], key[y_j], c);
                paired.emplace_back(key - Key::of(y_i, c) - Key::of(y_j, c), coefficient * count);
            }
            sum = algebra.sum({{&sum, &value}, {&paired, &below}});
            if (c) below = algebra.sum({{&below, &divisor}});
        }
        terms = std::move(sum);
        return top;
    }
};

// The terms of one sum's pole that start with a monomial in the variables before the step `at`.
struct Slice {
    std::size_t sum;
    Monomial prefix;
    std::size_t at;
    Word work;   // a guess, as a part of `whole_work`
    bool owned;  // known to belong to this share

    // It depends on nothing that differs between machines.
    unsigned owner(unsigned count) const {
        Word hash = sum;
        for (const auto [variable, power] : prefix) hash = (hash ^ (Word{variable} << 32 | power)) * 0x9e3779b97f4a7c15;
        return unsigned((hash ^ hash >> 32) % count);
    }
};

template <class Key>
struct Calculation {
    const Integral& integral;
    const Layout& layout;
    const Plan<Key> plan;
    Share share;
    Team& team;
    const Sink& sink;

    template <class Number>
    std::vector<Scale> run() {
        std::vector<Scale> scales(integral.sums.size());
        std::vector<Polynomial<Key, Number>> sums;
        try {
            sums = summands<Number>(scales);
        } catch (const Overflow&) {
            if constexpr (Number::size == widest) throw;
            else return run<Wider<Number>>();
        }
        add_slices(sums, whole_work, [](std::size_t n, Word work) { return Slice{n, {}, 0, work, false}; });
        team.finish();
        return scales;
    }

    template <class Number, class Value = Polynomial<Key, Number>>
    std::vector<Value> summands(std::vector<Scale>& scales) {
        Polynomials<Key, Number> algebra{layout.fields, team};
        std::vector<std::vector<Value>> logarithmic;
        for (const auto& fraction : integral.fractions) logarithmic.push_back(logarithmic_parts(algebra, fraction));
        std::vector<Value> sums(scales.size());
        const bool alone = sums.size() == 1 && integral.sums[0].size() == 1;
        algebra.threaded = sums.size() == 1;
        for (std::size_t n = 0; n < sums.size(); ++n) {
            const Team::Task task = [&, n] {
                std::vector<Value> terms;
                for (const auto& part : integral.sums[n]) {
                    auto& own = logarithmic[part.fraction][part.numerator];
                    terms.push_back(alone ? std::move(own) : Value(own));
                }
                sums[n] = Summand<Key, Number>(integral, algebra).of(integral.sums[n], std::move(terms), scales[n]);
            };
            algebra.threaded ? task() : team.add(task);
        }
        if (!algebra.threaded) team.finish();
        return sums;
    }

    // Make each polynomial a task, and guess that its work goes with its length.
    template <class Value>
    void add_slices(std::vector<Value>& polynomials, Word work, const std::function<Slice(std::size_t, Word)>& slice_of) {
        Word total = 0;
        for (const auto& terms : polynomials) total += terms.size();
        for (std::size_t n = polynomials.size(); n--;) {
            if (polynomials[n].empty()) continue;
            const Slice slice = slice_of(n, work * polynomials[n].size() / total);
            team.add([this, slice, terms = std::move(polynomials[n])]() mutable { take(slice, terms); });
        }
    }

    // Cut a large slice by the powers of its next variable, or sum a small one.
    template <class Number>
    void take(Slice slice, Polynomial<Key, Number>& terms) {
        slice.at = plan.next_step(terms[0].key, plan.bits_of(terms), slice.at);
        const bool last = slice.at == plan.steps.size();
        if (!slice.owned && (last || slice.work <= whole_work / (slices_for_share * share.count))) {
            if (slice.owner(share.count) != share.number) return;
            slice.owned = true;
        }
        try {
            const bool small = slice.work <= whole_work / (slices_for_thread * team.size * share.count);
            last || small ? sum(slice, terms) : cut(slice, terms);
        } catch (const Overflow&) {
            if constexpr (Number::size == widest) throw;
            else {
                Polynomial<Key, Wider<Number>> wide;
                for (const auto& term : terms) wide.emplace_back(term.key, Wider<Number>::of(term.coefficient));
                take(slice, wide);
            }
        }
    }

    template <class Number>
    void cut(const Slice& slice, Polynomial<Key, Number>& terms) {
        const auto& step = plan.steps[slice.at];
        std::vector<Polynomial<Key, Number>> powers;
        std::span rest(terms);
        Pairings<Key, Number>(plan, team).split(rest, step, powers);
        terms.resize(Pairings<Key, Number>::keep_viable(rest, step, terms.data()));
        if (2 * terms.size() < terms.capacity()) terms.shrink_to_fit();
        powers[0] = std::move(terms);
        add_slices(powers, slice.work, [&](std::size_t k, Word work) {
            Slice part{slice.sum, slice.prefix, slice.at + 1, work, slice.owned};
            if (k) part.prefix.push({step.variable, unsigned(k)});
            return part;
        });
    }

    template <class Number>
    void sum(const Slice& slice, Polynomial<Key, Number> terms) {  // a copy, in case of an overflow
        ChunkWriter out(integral.variables);
        out.move_to(slice.prefix);
        const Team::Task flush = [&] {
            if (out.terms) sink(slice.sum, out);
            out.start_chunk();
        };
        Pairings<Key, Number>(plan, team).descend(terms, slice.at, out, flush);
        flush();
    }
};

template <std::size_t W>
std::vector<Scale> in_words(const Integral& integral, const Layout& layout, Share share, Team& team, const Sink& sink) {
    using Key = Exponents<W>;
    return Calculation<Key>{integral, layout, layout.plan<Key>(integral), share, team, sink}.template run<Integer<1>>();
}

}  // namespace

std::vector<Scale> averages(const Integral& integral, Share share, Team& team, const Sink& sink) {
    const Layout layout(integral, highest_powers(integral, team));
    if (layout.words > 4) overflow();
    const auto calculate = layout.words == 1 ? in_words<1> : layout.words == 2 ? in_words<2> : in_words<4>;
    return calculate(integral, layout, share, team, sink);
}

}  // namespace uvpole
