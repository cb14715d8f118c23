// The sum over pairings (Steinwachs, "Combinatorial aspects ...", section 3), one variable at a time.
//
// Write y_i = l.q_i and x_ij = q_i.q_j. To sum over the pairings of a polynomial P(x, y) is to apply
// exp(x_ij d/dy_i d/dy_j) for each i < j and exp(x_ii (d/dy_i)^2/2) for each i, and then to put y = 0. So if
// P = sum of x_ij^a P_a, what multiplies x_ij^k in the pole is the sum over the other pairs of
//
//     sum over c of (d/dy_i d/dy_j)^c/c! P_(k-c).
//
// Going through the variables in their order, depth first, gives the terms of the pole in their order.
// Like terms merge after every step, and only the polynomials along one path are held.
#pragma once

#include "kernel.hpp"
#include "polynomial.hpp"

namespace uvpole {

// The numbers of ways to make c pairs, each found when it is first needed.
template <class Number>
class Ways {
public:
    // Of s copies of one vector with t of another: binomial(s, c) t!/(t - c)!.
    UVPOLE_HOT Number between(unsigned s, unsigned t, unsigned c) {
        return entry(binomial, s, c) * entry(falling, t, c);
    }

    // Among s copies of one vector: s!/((s - 2c)! c! 2^c).
    UVPOLE_HOT Number among(unsigned s, unsigned c) { return entry(matchings, s, c); }

private:
    enum Kind { binomial, falling, matchings };
    static constexpr unsigned most_copies = 1024;
    std::vector<std::array<Number, 3>> table;  // a triangle, in which 0 means not known
    unsigned rows = 0;

    static std::size_t place(std::size_t s, unsigned c) { return s * (s + 1) / 2 + c; }

    // For 0 <= c <= s.
    UVPOLE_HOT Number entry(Kind kind, unsigned s, unsigned c) {
        const std::size_t n = place(s, c);
        return s < rows && table[n][kind] ? table[n][kind] : computed(kind, s, c);
    }

    // The last copy is either left out, or used.
    UVPOLE_RARE Number computed(Kind kind, unsigned s, unsigned c) {
        const unsigned taken = kind == matchings ? 2 : 1;
        if (!c || s < taken * c) return Number::of(!c);
        if (s > most_copies) overflow();
        if (s >= rows) table.resize(place(rows = s + 1, 0));
        const unsigned choices = kind == binomial ? 1 : kind == falling ? c : s - 1;
        Number all = Number::of(choices) * entry(kind, s - taken, c - 1);
        if (c < s) all = all + entry(kind, s - 1, c);
        return table[place(s, c)][kind] = all;
    }
};

// One variable of the pole: a scalar, or some x_ij. The x_ij with the same i are a row.
// An x_ij that no pair gives is a step like a scalar, so the steps with the same y_i need not be neighbours.
template <class Key>
struct Step {
    unsigned variable;
    Field x, y_i, y_j;         // the last two are empty if no pair gives this variable
    bool diagonal;             // i = j
    std::vector<Field> later;  // the y_j of the rest of the row
    Key pair;                  // y_i y_j
    Key x_mask, i_mask, j_mask, later_mask;
    Key run_mask;         // y_i, and the x of the steps from this one to `run_end`
    Key rest_mask;        // the x of this step and of all that follow
    std::size_t run_end;  // the next step with another y_i, after which the row may go on
    std::size_t row_end;  // the step after the last one that pairs q_i
    std::size_t next_x;   // the next step whose x has a field
};

template <class Key>
struct Plan {
    std::vector<Step<Key>> steps;
    Key y_mask;

    // Return the first step, from `at` on, whose variable can stand in the pole of some terms.
    // `any` has every bit of their exponents.
    std::size_t next_step(const Key& leading, const Key& any, std::size_t at) const {
        while (at < steps.size()) {
            const auto& step = steps[at];
            if (leading.meets(step.x_mask) || (any.meets(step.i_mask) && any.meets(step.j_mask))) break;
            at = any.meets(step.run_mask) ? at + 1 : step.run_end;
        }
        return at;
    }

    static Key bits_of(const auto& terms) {
        Key any{};
        for (const auto& term : terms) any = any | term.key;
        return any;
    }
};

template <class Key, class Number>
class Pairings {
public:
    using Terms = std::span<Term<Key, Number>>;
    using Powers = std::vector<Polynomial<Key, Number>>;

    Pairings(const Plan<Key>& steps, Team& threads) : plan(steps), team(threads) {}

    // Put into `powers`, which must hold only zeros, what multiplies each positive power of a step's variable.
    // Return the highest power, and leave in `terms` those without the variable: they multiply its power 0.
    unsigned split(Terms& terms, const Step<Key>& step, Powers& powers) {
        const Field x = step.x, y_i = step.y_i, y_j = step.y_j;
        const Key i_mask = step.i_mask, j_mask = step.j_mask, pair = step.pair;
        const bool diagonal = step.diagonal;
        const std::size_t room = terms[0].key[x] + y_i.mask + 1;
        if (room > powers.size()) powers.resize(room);
        if (room > starts.size()) starts.resize(room);
        unsigned top = 0;
        for (auto term = terms.begin(); term != terms.end();) {
            const unsigned a = term->key[x];
            const Key x_power = Key::of(x, a);
            auto* const target = &powers[a];
            unsigned reached = !a;  // for the c below it, the `starts` of this run are noted
            // Most terms of P_0 give nothing, so the others are picked out first, without a branch.
            for (bool more = true; more;) {
                const Term<Key, Number>* picked[batch];
                std::size_t count = 0;
                const auto end = term + std::min(batch, terms.end() - term);
                if ((visits += std::size_t(end - term)) > poll_visits) visits = 0, team.poll();
                if (a) {
                    for (; term != end && term->key[x] == a; ++term) picked[count++] = &*term;
                } else {
                    for (; term != end; ++term) {
                        picked[count] = &*term;
                        count += term->key.meets(i_mask) & term->key.meets(j_mask);
                    }
                }
                more = term == end && end != terms.end();
                for (const auto* own : std::span(picked, count)) {
                    const Key key = own->key - x_power;
                    const unsigned s = own->key[y_i], t = own->key[y_j], most = diagonal ? s / 2 : std::min(s, t);
                    for (; reached <= most; ++reached) starts[reached] = target[reached].size();
                    unsigned c = std::max<unsigned>(fewest_pairs(own->key, s, step), !a);
                    if (!c) target[c++].emplace_back(key, own->coefficient);
                    for (; c <= most; ++c) {
                        const Number number = diagonal ? ways.among(s, c) : ways.between(s, t, c);
                        target[c].emplace_back(key - pair * c, own->coefficient * number);
                    }
                }
            }
            for (unsigned c = !a; c < reached; ++c)
                if (starts[c]) merge_runs(target[c], 0, starts[c], scratch);
            top = std::max(top, a + reached - 1);
            if (!a) return top;
            terms = {term, terms.end()};
            term = terms.begin();
        }
        return top;
    }

    // Return how many terms can still pair their copies of q_i after a step, and move those to `kept`.
    static std::size_t keep_viable(Terms terms, const Step<Key>& step, Term<Key, Number>* kept) {
        std::size_t count = 0;
        for (auto term : terms) kept[count] = term, count += !fewest_pairs(term.key, term.key[step.y_i], step);
        return count;
    }

    // Write the pole of some terms, from the step `at` on, and use them up. `flush` takes each full chunk.
    void descend(Terms terms, std::size_t at, ChunkWriter& out, const Team::Task& flush, std::size_t depth = 0) {
        const std::size_t length = out.monomial.size();
        if (depth == levels.size()) levels.push_back(std::make_unique<Powers>());
        Powers& powers = *levels[depth];
        Key any = plan.bits_of(terms), row{};  // the y_i of the last step that had one
        std::size_t row_end = 0;
        while (terms.size() > 1 || (!terms.empty() && terms[0].key.meets(plan.y_mask))) {
            at = plan.next_step(terms[0].key, any, at);
            if (at == plan.steps.size()) break;
            const auto& step = plan.steps[at];
            if (at >= row_end && any.meets(row)) {  // no pair is left for q_i, so y_i = 0
                std::size_t count = 0;
                for (auto term : terms) terms[count] = term, count += !term.key.meets(row);
                terms = terms.first(count), any = plan.bits_of(terms);
                continue;
            }
            if (step.y_i.mask) row = step.i_mask, row_end = step.row_end;
            ++at;
            for (unsigned k = split(terms, step, powers); k; --k) {
                if (powers[k].empty()) continue;
                out.push(step.variable, k);
                descend(powers[k], at, out, flush, depth + 1);
                out.pop(length);
                powers[k].clear();
            }
        }
        // Putting y = 0 leaves one term at most, and it is the last.
        if (terms.empty() || terms.back().key.meets(plan.y_mask)) return;
        const auto& [key, coefficient] = terms.back();
        for (; at < plan.steps.size() && key.meets(plan.steps[at].rest_mask); at = plan.steps[at].next_x)
            if (const unsigned power = key[plan.steps[at].x]) out.push(plan.steps[at].variable, power);
        out.write(coefficient.magnitude(), coefficient.negative());
        out.pop(length);
        if (out.terms == chunk_terms) flush();
    }

private:
    static constexpr std::size_t chunk_terms = 1 << 13, poll_visits = 1 << 14;
    static constexpr std::ptrdiff_t batch = 64;

    const Plan<Key>& plan;
    Team& team;
    Ways<Number> ways;
    std::vector<std::unique_ptr<Powers>> levels;  // by depth
    Polynomial<Key, Number> scratch;
    std::vector<std::size_t> starts;
    std::size_t visits = 0;

    // The copies of q_i that this step leaves must find partners in the rest of the row.
    UVPOLE_HOT static unsigned fewest_pairs(const Key& key, unsigned s, const Step<Key>& step) {
        if (s && key.meets(step.later_mask)) {
            if (s == 1) return 0;
            for (const Field y : step.later) s -= std::min(s, key[y]);
        }
        return step.diagonal ? (s + 1) / 2 : s;
    }
};

}  // namespace uvpole
