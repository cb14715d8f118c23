"""Random text gives a result or a refusal, and one random integrand means the same in every dialect."""

import contextlib
import random
import re

import pytest

import uvpole

SAMPLES = {
    None: [
        "vectors n; symmetric h; 2 h[l,n]*(l+p)[mu]*l[mu]/((l^2 - m^2)^2*(l+x*n)^2) # comment",
        "tr(gamma[mu]*PL/(slash(l) - m)*sigma[mu,p]*slash(l+q))/l^2 + 0.5e-1*levi[l,p,q,k]^2/l^6",
        "ubar(p)*gamma[a]*slash(l)*v(-q)*vbar(k)*gamma[a]*slash(l)*u(p)/(l^2)**3*(d-2)*i",
        "λ·(ℓ·p)²·(l+q)·n/(ℓ² − m²)³·η[μ,ν]",
    ],
    "form": [
        "* c\nV l,p,e1,...,e3; I mu=4; S m,[1-x]; T h(s);\n"
        "L F = h(l,N1_?)*l(N1_?)*[1-x]*12\\\n 3/(l.l-m^2)^3;\n.end",
        "F = g_(1,mu,l,5_)*g6_(2)*(g_(2,l,mu)+gi_(1)*e_(l,p,q,mu))*d_(a,b)*i_*l.l^-3; Trace4,1;",
        "ubar(1,p)*g_(1,l,nu)*u(1,-q)*vbar(2,k)*g_(2,l,nu)*v(2,p)/l.l/(l.l+2*l.p)^2",
    ],
    "feyncalc": [
        r'a = SMP["m_e"] SPD[l, p] FV[l, \[Mu]] FAD[{l, m, 2}, l + p] '
        "LC[a, b][p, Polarization[k, -I]] (* c *);",
        "DiracTrace[GA[mu, 6].(GS[l] + m).DiracSigma[GA[mu], GS[p]].GSD[l]] SFAD[{{l, 2 l.p}, {m^2, 1}, 2}]",
        "Spinor[Momentum[p], m, 1].DiracGamma[Momentum[l, D], D].SpinorV[q] Complex[1.5*^1, m[1]]*"
        "Pair[LorentzIndex[a], Momentum[l]]"
        "*FeynAmpDenominator[StandardPropagatorDenominator[Momentum[l], 0, -m^2, {3, 1}]]",
    ],
}
TOKEN = re.compile(r"\w+|.", re.DOTALL)


def mutated(generator, dialect):
    tokens = TOKEN.findall(generator.choice(SAMPLES[dialect]))
    pool = [*TOKEN.findall("".join(SAMPLES[dialect])), *"0{}$`\"'\\\r\t²⁻½\0=;?", "[]", "()", "eta", "gamma"]
    for _ in range(generator.choice([1, 1, 1, 2, 2, 4])):
        n, other = generator.randrange(len(tokens) + 1), generator.randrange(len(tokens) + 1)
        words = [word for word in pool if word[0].isalnum()]
        same_kind = words if "".join(tokens[n : n + 1]).isalnum() else pool
        edits = [
            (1, []),
            (0, [generator.choice(pool)]),
            (0, tokens[other : other + 4]),
            (generator.randint(2, 6), []),
        ]
        removed, added = generator.choice(edits + [(1, [generator.choice(same_kind)])] * 3)
        tokens[n : n + removed] = added
    return "".join(tokens)


@pytest.mark.seeds(3)
@pytest.mark.parametrize("dialect", SAMPLES)
def test_mutations(seed, dialect):
    generator, results = random.Random(seed), 0
    for _ in range(200):
        with contextlib.suppress(uvpole.InputError):
            pole = uvpole.integral(mutated(generator, dialect), from_=dialect)
            assert uvpole.expression(str(pole)) == pole.coefficient(1)
            results += 1
    assert results


def spellings(generator, depth, matrices=True):
    """Return one random expression in the integrand language, in FORM and in FeynCalc."""
    a, b = generator.choices(["l", "p", "q"], k=2)
    if not depth:
        number = str(generator.randint(1, 9))
        scalars = [(number,) * 3, ("m",) * 3, ("i", "i_", "I"), (f"{a}.{b}", f"{a}({b})", f"SP[{a}, {b}]")]
        scalars.append((f"levi[{a},p,k,k2]", f"(-i_*e_({a},p,k,k2))", f"LC[][p, {a}, k, k2]"))
        gammas = [(f"slash({a})", f"g_(1,{a})", f"GS[{a}]"), ("PL", "(g7_(1)/2)", "GA[7]")]
        return generator.choice(scalars + gammas * 2 * matrices)
    left, right = (spellings(generator, generator.randrange(depth), matrices) for _ in "lr")
    patterns = [("({}+{})",) * 3, ("({}-{})",) * 3, ("{}*{}", "{}*{}", "({}).({})"), ("(-({})^2+{})",) * 3]
    patterns.append(("{}/x*{}", "{}*x^-1*{}", "(({}).({})/x)"))
    patterns += [
        ("(gamma[a]*{}*gamma[a]*{})", "(g_(1,a)*{}*g_(1,a)*{})", "(GA[a].({}).GA[a].({}))")
    ] * matrices
    return tuple(p.format(x, y) for p, x, y in zip(generator.choice(patterns), left, right, strict=True))


@pytest.mark.seeds(25)
def test_dialects_agree(seed):
    native, form, feyncalc = spellings(random.Random(seed), 4)
    value = uvpole.expression(native)
    assert uvpole.expression(form, from_="form") == value
    assert uvpole.expression(feyncalc, from_="feyncalc") == value


@pytest.mark.seeds(2)
@pytest.mark.parametrize(("column", "dialect"), list(enumerate(SAMPLES)))
def test_long_sum_is_the_sum_of_its_terms(seed, column, dialect):
    """Past a hundred terms, the parser takes a faster way."""
    generator = random.Random(seed)
    terms = [
        f"{generator.choice('+-')} {generator.randint(0, 30)}/{generator.randint(1, 9)}"
        f"*m^{generator.randint(-2, 2)}"
        f" * {spellings(generator, generator.randint(0, 1))[column]}/(x - m)^{generator.randint(0, 1)}"
        for _ in range(300)
    ]
    parts = (uvpole.expression("".join(terms[n : n + 50]), from_=dialect) for n in range(0, 300, 50))
    assert uvpole.expression("".join(terms), from_=dialect) == sum(parts)
