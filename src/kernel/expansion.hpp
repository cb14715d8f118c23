// The expansion of the propagators, as in uvpole/loops/series.py.
//
// It runs twice: on the degrees of the polynomials, which tells how many bits each power needs, so that no
// exponent can overflow, and then on the polynomials themselves.
#pragma once

#include "kernel.hpp"
#include "polynomial.hpp"

namespace uvpole {

template <class Algebra, class Values = std::vector<typename Algebra::Value>>
Values read_series(Algebra& algebra, const Series& series) {
    Values result;
    for (const auto& order : series) result.push_back(algebra.read(order));
    return result;
}

// Return the products a_k b_(n-k).
template <class Algebra, class Values>
typename Algebra::Products products_of_order(const Values& a, const Values& b, std::size_t n) {
    typename Algebra::Products products;
    for (std::size_t k = 0; k <= n && k < a.size(); ++k)
        if (!a[k].empty() && !b[n - k].empty()) products.emplace_back(&a[k], &b[n - k]);
    return products;
}

// Return the logarithmic part for each numerator.
template <class Algebra, class Values = std::vector<typename Algebra::Value>>
Values logarithmic_parts(Algebra& algebra, const Fraction& fraction) {
    const auto one = algebra.one();
    Values b(fraction.top + 1), parts;
    b[0] = one;
    // Divide by 1 - tail: b_n += sum of tail_k b_(n-k), from the lowest order up. The tail has no order 0.
    for (const auto& series : fraction.tails) {
        const auto tail = read_series(algebra, series);
        for (std::size_t n = 1; n <= fraction.top; ++n) {
            auto products = products_of_order<Algebra>(tail, b, n);
            if (!b[n].empty()) products.emplace_back(&one, &b[n]);
            b[n] = algebra.sum(products);
        }
    }
    // Multiply: b_n = sum of factor_k b_(n-k), from the highest order down.
    for (const auto& series : fraction.factors) {
        const auto factor = read_series(algebra, series);
        for (std::size_t n = b.size(); n--;) b[n] = algebra.sum(products_of_order<Algebra>(factor, b, n));
    }
    for (const auto& series : fraction.numerators)
        parts.push_back(algebra.sum(products_of_order<Algebra>(read_series(algebra, series), b, fraction.top)));
    return parts;
}

// Bounds on the degree in each variable. The polynomial 0 has an empty list.
struct Degrees {
    using Value = std::vector<Word>;
    using Products = std::vector<std::pair<const Value*, const Value*>>;

    Team& team;
    Value highest;  // in any value so far

    Value one() const { return Value(highest.size()); }

    Value read(const Chunks& chunks) {
        if (chunks.empty()) return {};
        Value result = one();
        for (const auto chunk : chunks) {
            team.poll();
            for (ChunkReader term(chunk, highest.size()); term.next();)
                for (const auto [variable, power] : term.monomial.after(term.kept))
                    result[variable] = std::max<Word>(result[variable], power);
        }
        return noted(result);
    }

    Value sum(const Products& products) {
        Value result;
        team.poll();
        for (const auto& [a, b] : products) {
            if (a->empty() || b->empty()) continue;
            result.resize(highest.size());
            for (std::size_t n = 0; n < result.size(); ++n) result[n] = std::max(result[n], (*a)[n] + (*b)[n]);
        }
        return noted(result);
    }

    Value noted(const Value& value) {
        for (std::size_t n = 0; n < value.size(); ++n) {
            if (value[n] >> 24) overflow();
            highest[n] = std::max(highest[n], value[n]);
        }
        return value;
    }
};

}  // namespace uvpole
