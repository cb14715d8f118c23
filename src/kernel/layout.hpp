// Where each variable's power lies in the packed exponents, and the steps of the sum over pairings.
#pragma once

#include "expansion.hpp"
#include "pairings.hpp"

namespace uvpole {

// Bound the power of each variable, in every polynomial from which the sum over pairings starts or is made.
inline Degrees::Value highest_powers(const Integral& integral, Team& team) {
    Degrees degrees{team, Degrees::Value(integral.variables)};
    std::vector<std::vector<Degrees::Value>> logarithmic;
    for (const auto& fraction : integral.fractions) logarithmic.push_back(logarithmic_parts(degrees, fraction));
    for (const auto& sum : integral.sums)
        for (const auto& part : sum) {
            const auto multiplier = degrees.read(part.multiplier);
            degrees.sum({{&logarithmic.at(part.fraction).at(part.numerator), &multiplier}});
        }
    for (const auto& pair : integral.pairs) {
        if (!pair.is_set()) continue;
        auto bound = degrees.highest;
        const Word most = std::min(bound[integral.projections[pair.i]], bound[integral.projections[pair.j]]);
        for (const auto& value : {degrees.read(pair.value), degrees.read(pair.divisor)})
            for (std::size_t n = 0; n < value.size(); ++n) bound[n] += most * value[n];
        degrees.noted(bound);
    }
    return degrees.highest;
}

struct Layout {
    std::vector<Field> fields;  // of each variable
    std::vector<char> is_y;
    unsigned words = 1;

    // The x come first, in their order, and then the y. The powers that pairs add to an x need no room.
    Layout(const Integral& integral, const Degrees::Value& highest) : fields(highest.size()), is_y(highest.size()) {
        for (const unsigned variable : integral.projections) is_y[variable] = true;
        unsigned free = 64;
        for (const bool y : {false, true})
            for (std::size_t n = 0; n < fields.size(); ++n) {
                const auto bits = unsigned(std::bit_width(highest[n]));
                if (!bits || bool(is_y[n]) != y) continue;
                if (bits > free) ++words, free = 64;
                free -= bits;
                fields[n] = {words - 1, free, (Word{1} << bits) - 1};
            }
    }

    template <class Key>
    Plan<Key> plan(const Integral& integral) const {
        Plan<Key> result{};
        auto& steps = result.steps;
        std::vector<Step<Key>> all(fields.size());
        const auto misplaced = [](const Pair& a, const Pair& b) {
            return std::pair(a.i, a.j) >= std::pair(b.i, b.j) || a.variable >= b.variable;
        };
        if (std::adjacent_find(integral.pairs.begin(), integral.pairs.end(), misplaced) != integral.pairs.end())
            throw std::invalid_argument("the pairs are not in order");  // a row would end too early
        for (const auto& pair : integral.pairs) {
            const Field y_i = fields[integral.projections[pair.i]], y_j = fields[integral.projections[pair.j]];
            if (pair.is_set() || !y_i.mask || !y_j.mask) continue;
            auto& step = all[pair.variable];
            step.y_i = y_i, step.y_j = y_j, step.diagonal = pair.i == pair.j;
            step.i_mask = Key::mask(y_i), step.j_mask = Key::mask(y_j);
            step.pair = Key::of(y_i, 1) + Key::of(y_j, 1);
        }
        for (unsigned n = 0; n < fields.size(); ++n) {
            all[n].variable = n, all[n].x = fields[n], all[n].x_mask = Key::mask(fields[n]);
            if (is_y[n]) result.y_mask = result.y_mask | all[n].x_mask;
            else if (fields[n].mask || all[n].y_i.mask) steps.push_back(all[n]);
        }
        for (std::size_t n = steps.size(); n--;) {
            auto& step = steps[n];
            step.rest_mask = step.x_mask, step.run_mask = step.x_mask | step.i_mask;
            step.run_end = step.row_end = step.next_x = n + 1;
            if (n + 1 == steps.size()) continue;
            const auto& next = steps[n + 1];
            step.rest_mask = step.rest_mask | next.rest_mask;
            if (!next.x.mask) step.next_x = next.next_x;
            if (next.i_mask == step.i_mask) step.run_end = next.run_end, step.run_mask = step.run_mask | next.run_mask;
            for (std::size_t k = n + 1; step.y_i.mask && k < steps.size(); ++k) {
                if (!(steps[k].i_mask == step.i_mask)) continue;
                step.later.push_back(steps[k].y_j);
                step.later_mask = step.later_mask | steps[k].j_mask;
                step.row_end = k + 1;
            }
        }
        return result;
    }
};

}  // namespace uvpole
