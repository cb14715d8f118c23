"""The compiled kernel gives, byte for byte, what the plain kernel on FLINT gives."""

import os
import pickle
import random
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from fractions import Fraction
from unittest import mock

import pytest

import uvpole
from uvpole.formats.printing import writing
from uvpole.kernel import is_compiled, spool
from uvpole.language import problem
from uvpole.loops import expansion, pairings

pytestmark = pytest.mark.skipif(not is_compiled(), reason="the compiled kernel is not in use")

FORMATS = "text", "json", "form", "feyncalc", "latex"
LINES = "((l^2 - m^2) * ((l+p)^2 - M^2) * (l-q)^2)"
BIG = f"l.p^4 * l.q^3 * (l.r + m^2)^3 / {LINES}"
SMALL = f"l.p^3 * l.q^2 * (l.r + m^2)^2 / {LINES}"
MANY = "(1 + x + y)^15"  # so many terms that what multiplies each is one slice
FRONTS = [
    "1",
    "i",
    "1/(2*x - y)",
    "l[mu]*(l + p)[nu]",
    "l[mu]*q[mu]",
    "(slash(l) + m)",
    "slash(l)*gamma[mu]*slash(l + p)*gamma[nu]",
    "h[l,l]",
    "h[l,mu]*f[l,l,p]",
    "levi[l,p,q,mu]*levi[l,r,p,nu]",
    "ubar(p)*slash(l)*u(q)*ubar(r)*slash(l)*PL*u(p)",
]
RULES = ["", "", "p.p=0", "p.q=m^2/3, q.q=M^2 - 2", "r=p - q", "q.r=p.p, p.p=2*g, m=3"]


class InTurn(Executor):
    """Runs each task at once, so that many slices need no processes."""

    tasks = 0

    def submit(self, function, *arguments):
        self.tasks += 1
        future = Future()
        future.set_result(function(*arguments))
        return future


def plain(integrand, **keywords):
    with mock.patch.dict(os.environ, UVPOLE_KERNEL="python"):
        return uvpole.integral(integrand, jobs=1, **keywords)


def compiled(integrand, **keywords):
    """Fail if the plain kernel has to take over."""
    with mock.patch.object(problem, "overall_divergence", None):
        return uvpole.integral(integrand, **keywords)


def assert_agree(integrand, formats=("text",), kernel=compiled, jobs=2, executor=None, **keywords):
    found, expected = (
        kernel(integrand, jobs=jobs, executor=executor, **keywords),
        plain(integrand, **keywords),
    )
    for name in formats:
        same = format(found, name) == format(expected, name)  # pytest would take minutes to show a difference
        assert same, (name, integrand, keywords)
    same = found == expected
    assert same, (integrand, keywords)


@pytest.fixture(autouse=True)
def any_size(monkeypatch):
    monkeypatch.setattr(problem, "LEAST_DEGREE", 0)
    monkeypatch.setattr("uvpole.algebra.compact.LEAST_TERMS", 1)


def random_integrand(rng):
    def number():
        return rng.choice(["1", "2", "-3", "1/2", "-5/7", "10^21", "(2^130 + 1)", "d", "m", "g^2"])

    def vector():
        return rng.choice(["p", "q", "r", "(p - q)", "(2*r + p/3)"])

    def factor():
        return f"(l.{vector()} + {number()}*{rng.choice(['p.q', 'm^2', 'l.r', 'q.r'])})"

    def line():
        square = f"(l + {vector()})^2"
        return rng.choice([square, f"(2*{square} - m^2)", f"({square} - M^2/3)", f"(l^4 + m*l.{vector()})"])

    def term():
        fronts = ["1", "l^2", "(l + p).l", "tr(slash(l) * (slash(p) + m) * slash(l + q) * slash(r))"]
        above = "*".join([rng.choice(fronts), *(factor() for _ in range(rng.randint(2, 5)))])
        return f"{number()}*{above}/({'*'.join(line() for _ in range(rng.randint(2, 3)))})"

    front = rng.choice(FRONTS)
    return f"{front}*{term()}" if rng.random() < 0.6 else f"{front}*{term()} + {front}*{term()}"


@pytest.mark.seeds(30)
def test_random_integrands(seed, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr(writing, "COLLECTED_TERMS", 20)
    integrand, executor = random_integrand(rng), rng.choice([None, None, InTurn()])
    keywords = {
        "dimension": 4 if "levi" in integrand or "PL" in integrand else rng.choice([2, 4]),
        "set": rng.choice(RULES),
    }
    assert_agree(
        integrand, FORMATS, uvpole.integral, rng.randint(1, 3), executor, vectors="p,q,r", **keywords
    )


@pytest.mark.seeds(12)
def test_products_of_vectors_that_never_meet_the_loop_momentum(seed):
    rng = random.Random(seed)
    vectors = rng.sample("abkpqr", 4)

    def term():
        above = [f"l.{vector}" for vector in rng.choices(vectors[:3], k=rng.choice([2, 4]))]
        front = f"{rng.choice(vectors)}.{vectors[3]} * {'.'.join(rng.choices(vectors, k=2))}"
        return f"{front} * {'*'.join(above)} / l^{len(above) + 4}"

    integrand = f"{rng.choice(['1', 'l[mu]*l.p/l^2', 'slash(l)*l.q/l^2'])} * ({term()} + {term()} + {term()})"
    assert_agree(f"{MANY} * {integrand}", jobs=1, set=rng.choice(["", "p.p=0", "p.q=m^2/3"]))


@pytest.mark.parametrize("jobs", [1, 2, 5])
def test_a_product_that_no_pair_gives_between_two_that_pairs_give(jobs):
    """a.b comes between a.a and a.c. The average of four l is the sum of three pairings over 4 * 6."""
    found = compiled(f"{MANY} * a.b * l.a^2 * l.c^2 / l^8", jobs=jobs)
    assert found == plain(f"{MANY} * a.b * (a.a * c.c + 2 * a.c^2) / 24 / l^4")


@pytest.mark.parametrize("jobs", [1, 2, 3])
def test_open_indices_and_a_trace_beside_products_that_pairs_give(jobs):
    chain = "gamma[l]*gamma[(l+q)]*gamma[tau]*tr(gamma[nu1]*(slash(q) - M))*(a + b*gamma5)*gamma[a2]"
    assert_agree(f"{chain}*k.l/((l-p)^2 - m1^2)/(l+q)^2*(l.l/l^2)", jobs=jobs)


@pytest.mark.parametrize("front", FRONTS)
@pytest.mark.parametrize("rules", ["", "p.p=m^2, p.q=(s - 3*m^2)/2, r.r=0"])
def test_the_compiled_kernel_takes_every_structure(front, rules):
    assert_agree(f"{front} * l.p^2 * (l.q + m) * l.r / {LINES}", set=rules, vectors="p,q,r")


def test_every_format_and_greek_names():
    assert_agree(f"-pi * l[μ] * {BIG.replace('M', 'Λ')} / l^4", FORMATS)


@pytest.mark.parametrize(("jobs", "executor"), [(1, None), (7, None), (1, InTurn()), (9, InTurn())])
def test_any_number_of_slices_gives_the_same_text(jobs, executor):
    assert_agree(f"(1 + slash(l)) * {BIG} / l^2", jobs=jobs, executor=executor)


@pytest.mark.parametrize(
    "bits", [*range(40, 66, 5), 62, 63, 64, 110, 120, 126, 127, 128, 200, 360, 383, 384, 500]
)
def test_coefficients_near_each_width(bits):
    integrand = f"(2^{bits}*l.p - (2^{bits} - 1)*l.q + 3*m) * (l.p - l.q)^2 * l.r^3 / {LINES} / 3^50 / 2^70"
    assert_agree(integrand, kernel=compiled if bits <= 200 else uvpole.integral)


def test_weights_that_outgrow_a_word():
    assert_agree("l.p^41 * l.q^21 / (l^60 * (l + p)^4)")


def test_the_arrangement_of_the_input_changes_nothing():
    shifted = "((l+k).r + m^2)^3 * (l+k).q^3 / ((l+k-q)^2 * ((l+k)^2 - m^2)) * (l+k).p^4 / ((l+k+p)^2 - M^2)"
    assert str(compiled(f"{shifted} / (l+k)^4")) == str(compiled(f"{BIG} / l^4"))


def test_coefficients_of_one_and_a_constant_term():
    polynomial = " + ".join(f"(-1)^{n} * a^{n % 20} * b^{n // 20}" for n in range(400))
    assert_agree(f"({polynomial}) / l^4", FORMATS)


@pytest.mark.parametrize(
    "integrand",
    [
        f"{SMALL} - {SMALL}",
        f"{SMALL} - {SMALL} + 1/l^4",
        "l.p^8 / l^12",
        "l.p^7 / l^12",
        "l^12 / l^16",
        "(d - 4) * l.p^2 / l^6",
        "(l.p + (d - 4)*l^2) * l.p / (l^2 - m^2)^3",
        "i * l.p^8 * l^4 / (l^20 * M^2) * l^4 * (l + p)^4 / (l - p)^4",
        "l.p^8 / ((l^2 - i*m^2)^2 * (l+q)^6)",
        "l.p^6 * slash(l) / (((l + q)^2 - m^2 + i*m*w/3) * (i*(l - p)^2 + M^2) * (l^2 + i*l.p))",
        f"(1 + i) * {SMALL}",
        f"(l.p + i*m) * {SMALL}",
        f"i*l.p*i*l.q*i * {SMALL}",
        f"i * {SMALL} + l.p^12/(l^2 - m^2)^8",
        f"{SMALL} / a + l.p^12/(l^2 - m^2)^8 / b",
        f"{SMALL} / (m + b)",
        f"{SMALL} * (m + b) / (3*m^2 - 3*b^2)",
        f"{SMALL} / m^2",
        f"{SMALL} * m^4 / m^2 / p.q",
        f"{SMALL} / (d - 1)",
        f"{SMALL} / (2^89 - 1)",
        f"(2*i*l.p - i*m)*l[mu]/(b - 2*k.k) * {SMALL}",
        "l[mu] * l[nu] * l.p^4 * l.q^4 * (l + q)^2 / l^16",
        f"l.a^2 * l.b^2 * (l + p).c^2 * l.e * (l + a).f * l^4 / {LINES} / l^8",
        "((1 + a + b + c)^22 + a^7 * b^3 * x.y + z.z - z.z) * l^12 / l^16",
        "l.p^8 * l.q^6 / (l^2 - (m^100)^90) / (l + p + q)^2 / l^8",
        *(f"({' + '.join(f'c{n}*l.p' for n in range(count))}) * {SMALL}" for count in (70, 150)),
    ],
    ids=lambda text: text[:40],
)
def test_special_integrands(integrand):
    assert_agree(integrand)


@pytest.mark.parametrize(
    ("integrand", "rules"),
    [
        ("l.p^8 / ((a*l^2 - m^2)^2 * (l+q)^6)", ""),
        (f"((10^1000)^5 + a/(7^1000)^6) * {SMALL}", ""),
        (f"({' + '.join(f'c{n}' for n in range(320))}) * l^12 / l^16", ""),
        (SMALL, "p.q=1/s"),
        (SMALL, "p.q=i*s"),
    ],
    ids=["lead", "numbers", "variables", "quotient", "imaginary"],
)
def test_what_the_plain_kernel_takes_over(integrand, rules):
    assert_agree(integrand, kernel=uvpole.integral, set=rules)
    assert_agree(integrand, kernel=uvpole.integral, executor=InTurn(), set=rules)


def test_the_plain_kernel_sums_pairings_alike_in_any_grouping(monkeypatch):
    for few in 0, 2, 99:
        monkeypatch.setattr(pairings, "FEW_VECTORS", few)
        assert_agree(f"l.a^2 * l.b * (l + p).c^2 * l.e / {LINES} / l^2")


@pytest.mark.parametrize(
    "use",
    [
        lambda x: (str(x), repr(x), len(x), bool(x), x.latex(), format(x, "form"), format(x, "feyncalc")),
        lambda x: str(-x),
        lambda x: (str(Fraction(-(10**40), 77) * x), str(x * uvpole.expression("2/3")), str(x * 0)),
        lambda x: [str(x.subs(rule)) for rule in ("m=0", "M=-2/3", "p.q=5, m=1", "p.p=m^2", "d=4")],
    ],
)
def test_a_large_pole_is_not_converted(use, monkeypatch):
    integrand = f"i/x * l[μ] * (1 + slash(l)) * l.p^5 * l.q^4 / {LINES}"
    expected = use(plain(integrand).coefficient(1))
    monkeypatch.setattr("uvpole.algebra.compact.CompactPoly.converted", None)
    assert use(compiled(integrand).coefficient(1)) == expected


@pytest.mark.parametrize(
    "use",
    [
        lambda x: x,
        lambda x: x * uvpole.expression("p[mu]") - 1,
        lambda x: x.subs("q=-p", m=0),
        lambda x: [x.subs(rule) for rule in ("x=2", "m=z", "m=10^200", "m=M+1", "m=1/M", "m=x", "m=i")],
        lambda x: x.subs(m=0, M=0).subs("p.p=0, p.q=0, q.q=0"),
        hash,
        lambda x: pickle.loads(pickle.dumps(x)),
    ],
)
def test_a_large_pole_is_a_whole_value(use):
    integrand = f"i/x * l[mu] * l.p^5 * l.q^4 * l^2 / {LINES} / l^2"
    with ThreadPoolExecutor(2) as executor:
        value = compiled(integrand, executor=executor).coefficient(1)
    assert value._tensor.is_compact
    assert use(value) == use(plain(integrand).coefficient(1))


def test_a_worker_without_the_compiled_kernel(monkeypatch):
    monkeypatch.setattr("uvpole.loops.compiled.sums.is_compiled", lambda: False)
    assert_agree(SMALL, kernel=uvpole.integral, executor=InTurn())


def test_a_convergent_term_with_a_singular_coefficient_is_still_refused():
    with pytest.raises(uvpole.InputError, match="singular"):
        uvpole.integral(f"{BIG} + 1/((d - 4) * (l^2 - m^2)^3)")


def test_the_command_reads_chunks_back_from_its_temporary_file(command, monkeypatch):
    monkeypatch.setattr(spool, "MEMORY_BYTES", 1000)
    assert command("integral", BIG).out == f"{plain(BIG)}\n"


def test_the_plain_kernel_prints_alike_in_pieces(command, monkeypatch):
    integrand = f"({BIG}) * (1 + i*slash(p)) / (a + b) / l^4"
    first = command("integral", integrand)
    monkeypatch.setenv("UVPOLE_KERNEL", "python")
    monkeypatch.setattr(writing, "_PIECE_TERMS", 50)
    assert [command("integral", integrand, "--jobs", jobs) for jobs in (1, 2)] == [first, first]
    assert f"{uvpole.integral(integrand, jobs=2)}\n" == first.out


@pytest.mark.seeds(8)
def test_dropping_what_a_trace_cannot_see_changes_nothing(seed, monkeypatch):
    rng = random.Random(seed)
    matrices = [
        "slash(l)",
        "(slash(l+p) + m)",
        "slash(q)",
        "(slash(r) + slash(k))",
        "PL",
        "sigma[l,q]",
        "gamma5",
    ]
    first, second = ("*".join(rng.choices(matrices, k=k)) for k in (5, 2))
    integrand = f"tr(gamma[mu]*{first}) * tr({second}*gamma[mu]) * slash(l) / (l^2 * (l+p)^2)"
    pruned = uvpole.integral(integrand)
    monkeypatch.setattr(expansion, "_within", lambda tensor, room: tensor)
    assert pruned == uvpole.integral(integrand)


def test_tensors_survive_pickling():
    text = "(3/7*m*m2.m1*p[μ]^2 - p.p1*p.p*λ^3*λ1 + i*p.p10*h[p,q]*slash(q) - 10^30) / (m + m10*eps)"
    tensor = uvpole.expression(text)._tensor
    copy = pickle.loads(pickle.dumps(tensor))
    assert (copy.ring, copy.terms, copy.denominator) == (tensor.ring, tensor.terms, tensor.denominator)
