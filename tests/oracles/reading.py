"""A small reader of the integrand language, and the finite field in which the oracles calculate."""

import random
import re

from flint import nmod

PRIME = 2**61 - 31  # 1 modulo 4, so that -1 has a square root
IMAGINARY = int(nmod(-1, PRIME).sqrt())


def reciprocal(number):
    return pow(int(number), -1, PRIME)


def random_numbers(label, count):
    generator = random.Random(str(label))
    return [generator.randrange(1, PRIME) for _ in range(count)]


def by_power(poly, variable):
    """Return {k: c_k} for poly = sum of c_k variable^k."""
    parts, power = {}, 0
    while poly:
        poly, part = divmod(poly, variable)
        if part:
            parts[power] = part
        power += 1
    return parts


def read(text):
    """Return a tree of tuples, each led by its kind. Declarations are skipped, and `*` must be written."""
    tokens = [None, *reversed(re.findall(r"\w+|\S", text.rpartition(";")[2]))]

    def take(*wanted):
        return tokens.pop() if tokens[-1] in wanted else None

    def listed(closing):
        items = [total()]
        while take(","):
            items.append(total())
        assert take(closing), text
        return items

    def total():
        terms = [product()]
        while tokens[-1] in ("+", "-"):
            terms.append(product())
        return ("sum", *terms) if len(terms) > 1 else terms[0]

    def product():
        factors = [("number", -1)] if take("+", "-") == "-" else []
        factors.append(power())
        while operator := take("*", "/"):
            factors.append(power() if operator == "*" else ("power", power(), -1))
        return ("product", *factors) if len(factors) > 1 else factors[0]

    def power():
        base = ("dot", first, primary()) if (first := primary()) and take(".") else first
        return ("power", base, (-1 if take("-") else 1) * int(tokens.pop())) if take("^") else base

    def primary():
        token = tokens.pop()
        if token == "(":
            (node,) = listed(")")
        elif token.isdigit():
            node = ("number", int(token))
        else:
            assert token.isidentifier(), text
            node = ("call", token, *listed(")")) if take("(") else ("name", token)
        return ("indexed", node, *listed("]")) if take("[") else node

    tree = total()
    assert tokens == [None], text
    return tree
