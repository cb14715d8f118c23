// Chunks to and from the text that FLINT prints and reads.
#include <charconv>
#include <unordered_map>

#include "kernel.hpp"

namespace uvpole {
namespace {

using Natural = std::vector<Word>;  // the lowest word first, and the highest not zero

void trim(Natural& number) {
    while (number.size() > 1 && !number.back()) number.pop_back();
}

void multiply(Natural& number, Word factor, Word carry = 0) {
    for (Word& word : number) word = multiply_add(word, factor, carry);
    if (carry) number.push_back(carry);
}

void multiply(const Natural& a, const Natural& b, Natural& product) {
    product.assign(a.size() + b.size(), 0);
    for (std::size_t i = 0; i < b.size(); ++i) {
        Word carry = 0;
        for (std::size_t j = 0; j < a.size(); ++j) {
            const Word low = multiply_add(a[j], b[i], carry);
            product[i + j] += low;
            carry += product[i + j] < low;
        }
        product[i + a.size()] = carry;
    }
    trim(product);
}

// Append a number's digits, and use it up.
void print_digits(Natural& number, Buffer& out) {
    constexpr Word billion = 1'000'000'000;
    if (number.size() == 1) {
        char* const at = out.room(20);
        return out.end_at(std::to_chars(at, at + 20, number[0]).ptr);
    }
    Word rest = 0;
    for (std::size_t n = number.size(); n--;) {
        const Word high = rest << 32 | number[n] >> 32, low = high % billion << 32 | (number[n] & 0xffffffff);
        number[n] = high / billion << 32 | low / billion;
        rest = low % billion;
    }
    trim(number);
    print_digits(number, out);
    char* const at = out.room(9);
    for (std::size_t n = 9; n--; rest /= 10) at[n] = char('0' + rest % 10);
    out.end_at(at + 9);
}

// Divides by a prime where it goes evenly, with no division: an odd number has an inverse modulo 2^64.
struct Prime {
    Word value, inverse, largest_quotient;
    unsigned power;  // in the denominator

    Prime(Word prime, unsigned times) : value(prime), inverse(prime), largest_quotient(~Word{0} / prime), power(times) {
        for (int step = 0; step < 5; ++step) inverse *= 2 - prime * inverse;
    }

    // Divide up to `power` times, and return how many are left.
    unsigned cancel(Natural& number, Natural& quotient) const {
        unsigned left = power;
        while (value == 2 && left && number[0] % 2 == 0) {
            const unsigned shift = std::min({left, 63u, unsigned(std::countr_zero(number[0]))});
            for (std::size_t n = 0; n < number.size(); ++n)
                number[n] = number[n] >> shift | (n + 1 < number.size() ? number[n + 1] << (64 - shift) : 0);
            trim(number);
            left -= shift;
        }
        if (value == 2) return left;
        for (; left && number.size() > 1; --left) {
            quotient.resize(number.size());
            Word borrow = 0;
            for (std::size_t n = 0; n < number.size(); ++n) {
                Word high = 0;
                multiply_add(quotient[n] = (number[n] - borrow) * inverse, value, high);
                borrow = high + (number[n] < borrow);
            }
            if (borrow) return left;
            number.swap(quotient);
            trim(number);
        }
        for (; left && number[0] * inverse <= largest_quotient; --left) number[0] *= inverse;
        return left;
    }
};

// Spells an integer times a ratio, in lowest terms. Coefficients repeat, so short ones are remembered.
class Coefficients {
public:
    explicit Coefficients(const Ratio& scale) : factor(scale.above), known(1 << known_bits) {
        for (const auto& [prime, power] : scale.below) primes.emplace_back(prime, power);
    }

    std::string_view spell(const ChunkReader& term) {
        Known& slot = known[term.magnitude[0] * 0x9e3779b97f4a7c15 >> (64 - known_bits)];
        if (term.words == 1 && slot.magnitude == term.magnitude[0]) return {slot.text, slot.length};
        above.assign(term.magnitude.data(), term.magnitude.data() + term.words);
        below.assign(1, 1);
        for (const auto& prime : primes)
            for (unsigned left = prime.cancel(above, scratch); left;) {
                const unsigned taken = prime.value == 2 ? std::min(left, 63u) : 1;
                multiply(below, prime.value << (taken - 1));
                left -= taken;
            }
        if (factor.size() == 1) multiply(above, factor[0]);
        else multiply(above, factor, scratch), above.swap(scratch);
        text.clear();
        print_digits(above, text);
        if (below.size() > 1 || below[0] > 1) text.append("/"), print_digits(below, text);
        const auto result = text.view();
        if (term.words == 1 && result.size() <= sizeof slot.text) {
            slot.magnitude = term.magnitude[0];
            slot.length = result.copy(slot.text, result.size());
        }
        return result;
    }

private:
    static constexpr unsigned known_bits = 11;
    struct Known {
        char text[Buffer::slack];
        Word magnitude;
        std::size_t length;
    };

    const Natural& factor;
    std::vector<Prime> primes;
    std::vector<Known> known;
    Natural above, below, scratch;
    Buffer text;
};

char* put(char* at, std::string_view text) { return std::copy(text.begin(), text.end(), at); }

// Both places must have a Buffer's slack after them.
char* put_blocks(char* at, std::string_view text) {
    for (std::size_t n = 0; n < text.size(); n += Buffer::slack) std::memcpy(at + n, text.data() + n, Buffer::slack);
    return at + text.size();
}

constexpr std::size_t power_room = 11;  // a caret and ten digits

char* put_power(char* at, unsigned power) {
    if (power > 9) return *at = '^', std::to_chars(at + 1, at + power_room, power).ptr;
    at[0] = '^', at[1] = char('0' + power);
    return at + 2 * (power > 1);
}

// Remove what stands before the next separator from a text, with that separator, and return it.
std::string_view take_until(std::string_view& text, char separator) {
    const auto piece = text.substr(0, text.find(separator));
    text.remove_prefix(std::min(text.size(), piece.size() + 1));
    return piece;
}

Natural parse_digits(std::string_view digits) {
    Natural number{0};
    for (const char digit : digits) {
        if (digit < '0' || digit > '9') throw std::invalid_argument("a polynomial has a number that is not whole");
        multiply(number, 10, Word(digit - '0'));
        if (number.size() > widest) overflow();
    }
    return number;
}

}  // namespace

// Each term comes after the space and its sign. Only the factors that it does not keep are spelt anew.
void print_terms(std::string_view chunk, const Names& names, const Ratio& scale, bool negated,
                 std::string_view space, Buffer& out) {
    Coefficients coefficients(scale);
    Buffer spellings, factors;
    std::vector<std::size_t> starts{0}, ends(names.size() + 1);  // of each spelling, and of each factor's text
    for (const auto name : names) {
        spellings.append("*"), spellings.append(name);
        starts.push_back(spellings.view().size());
    }
    for (ChunkReader term(chunk, names.size()); term.next();) {
        std::size_t count = term.kept;
        factors.end_at(factors.view().data() + ends[count]);
        for (const auto [variable, power] : term.monomial.after(count)) {
            const std::string_view name(spellings.view().data() + starts[variable], 1 + names[variable].size());
            factors.end_at(put_power(put_blocks(factors.room(name.size() + power_room), name), power));
            ends.at(++count) = factors.view().size();
        }
        auto number = coefficients.spell(term), monomial = factors.view();
        if (count && number == "1") number.remove_prefix(1), monomial.remove_prefix(1);
        char* at = out.room(space.size() + 2 + number.size() + monomial.size());
        for (const char letter : space) *at++ = letter;
        *at++ = term.negative != negated ? '-' : '+';
        *at++ = ' ';
        out.end_at(put_blocks(put_blocks(at, number), monomial));
    }
}

// Shared factors are taken out of brackets, as in x*(y*(2)+3), which FLINT reads faster.
void print_nested(std::string_view chunk, const Names& names, Buffer& out) {
    std::size_t open = 0;
    Natural number;
    for (ChunkReader term(chunk, names.size()); term.next(); open = term.monomial.size()) {
        for (; open > term.kept; --open) out.append(")");
        if (!out.view().empty()) out.append("+");
        for (const auto [variable, power] : term.monomial.after(term.kept)) {
            char* const at = out.room(names[variable].size() + power_room + 2);
            out.end_at(put(put_power(put(at, names[variable]), power), "*("));
        }
        if (term.negative) out.append("-");
        number.assign(term.magnitude.data(), term.magnitude.data() + term.words);
        print_digits(number, out);
    }
    for (; open; --open) out.append(")");
}

// The text is a polynomial with integer coefficients, and not zero.
ChunkWriter parse_terms(std::string_view text, const Names& names) {
    std::unordered_map<std::string_view, unsigned> variables;
    for (unsigned n = 0; n < names.size(); ++n) variables.emplace(names[n], n);
    ChunkWriter out(names.size());
    bool negative = text.starts_with('-');
    text.remove_prefix(negative);
    for (Monomial monomial; !text.empty(); negative = take_until(text, ' ') == "-") {
        Natural magnitude{1};
        monomial.shorten(0);
        for (auto term = take_until(text, ' '); !term.empty();) {
            auto factor = take_until(term, '*');
            const auto base = take_until(factor, '^');
            if (const auto found = variables.find(base); found == variables.end()) {
                magnitude = parse_digits(base);
            } else {
                unsigned power = 1;
                if (!factor.empty() && std::from_chars(factor.data(), &factor.back() + 1, power).ec != std::errc())
                    overflow();
                monomial.push({found->second, power});
            }
        }
        out.move_to(monomial);
        out.write(magnitude, negative);
    }
    return out;
}

// Return what multiplies each power of a variable.
std::map<unsigned, ChunkWriter> split_by_power(std::string_view chunk, std::size_t variables, unsigned variable) {
    std::map<unsigned, ChunkWriter> parts;
    Monomial rest;
    for (ChunkReader term(chunk, variables); term.next();) {
        unsigned power = 0;
        rest.shorten(0);
        for (const Factor factor : term.monomial) {
            if (factor.variable == variable) power = factor.power;
            else rest.push(factor);
        }
        ChunkWriter& out = parts.try_emplace(power, variables).first->second;
        out.move_to(rest);
        out.write({term.magnitude.data(), term.words}, term.negative);
    }
    return parts;
}

// Return the powers of the first variables, each time with what multiplies them.
std::vector<std::pair<std::vector<unsigned>, ChunkWriter>> split_by_leading(std::string_view chunk,
                                                                            std::size_t variables, unsigned count) {
    std::vector<std::pair<std::vector<unsigned>, ChunkWriter>> parts;
    std::vector<unsigned> powers;
    Monomial rest;
    for (ChunkReader term(chunk, variables); term.next();) {
        powers.assign(count, 0);
        rest.shorten(0);
        for (const Factor factor : term.monomial) {
            if (factor.variable < count) powers[factor.variable] = factor.power;
            else rest.push(factor);
        }
        if (parts.empty() || parts.back().first != powers) parts.emplace_back(powers, ChunkWriter(variables));
        parts.back().second.move_to(rest);
        parts.back().second.write({term.magnitude.data(), term.words}, term.negative);
    }
    return parts;
}

}  // namespace uvpole
