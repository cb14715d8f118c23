"""The sliced and packed kernel gives, byte for byte, what the general kernel gives."""

import pickle
import random
from concurrent.futures import Executor, Future, ThreadPoolExecutor

import pytest

import uvpole
from uvpole.api.integral import pole_of, problem_of
from uvpole.formats.printing import packed_text, printed_pole, writing
from uvpole.formats.printing.printed import Printed
from uvpole.language.problem import Problem
from uvpole.loops import expansion, packing, pairings, slices
from uvpole.parallel.workers import Workers

LINES = "((l^2 - m^2) * ((l+p)^2 - M^2) * (l-q)^2)"
BIG = f"l.p^4 * l.q^3 * (l.r + m^2)^3 / {LINES}"


class InTurn(Executor):
    """Runs each task at once, so that many slices need no processes."""

    tasks = 0

    def submit(self, function, *arguments):
        self.tasks += 1
        future = Future()
        future.set_result(function(*arguments))
        return future


def whole(integrand, **keywords):
    """With one job, Python takes the general kernel."""
    return uvpole.integral(integrand, jobs=1, **keywords)


def sliced(integrand, format_name="text", jobs=1, dimension=4):
    """Return the command's output, and whether it was printed from slices."""
    problem = problem_of(integrand, "l", dimension, (), None, {})
    pole = pole_of(problem, "standard", False, Workers(jobs, InTurn() if jobs > 1 else None), format_name)
    return format(pole, format_name), isinstance(pole._series.orders.get(1), Printed)


@pytest.fixture
def fine_slices(monkeypatch):
    monkeypatch.setattr(slices, "LEAST_WORK", 1)
    monkeypatch.setattr(printed_pole, "LEAST_WORK", 1)


def random_integrand(rng):
    def number():
        return rng.choice(["1", "2", "-3", "1/2", "-5/7", "10^21", "d", "m", "g^2"])

    def vector():
        return rng.choice(["p", "q", "r", "(p - q)", "(2*r + p/3)"])

    def factor():
        return f"(l.{vector()} + {number()}*{rng.choice(['p.q', 'm^2', 'l.r', 'q.r'])})"

    def line():
        square = f"(l + {vector()})^2"
        return rng.choice([square, f"(2*{square} - m^2)", f"({square} - M^2/3)", f"(l^4 + m*l.{vector()})"])

    def term():
        fronts = ["1", "l^2", "(l + p).l", "tr(slash(l) * (slash(p) + m) * slash(l + q) * slash(r))"]
        above = "*".join([rng.choice(fronts), *(factor() for _ in range(rng.randint(6, 7)))])
        return f"{number()}*{above}/({'*'.join(line() for _ in range(rng.randint(2, 3)))})"

    return (
        rng.choice(["", "l[mu]*(l + p)[nu]*", "i*", "1/(2*x - y)*"]) + f"({term()})"
        if rng.random() < 0.6
        else f"{term()} + {term()}"
    )


@pytest.mark.seeds(6)
def test_random_integrands(seed, fine_slices, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr(packing, "_FIELD", rng.choice([1 << 15, 1 << 6]))
    monkeypatch.setattr(packed_text, "_CHUNK_TERMS", 100)
    few, integrand, dimension = rng.randrange(5), random_integrand(rng), rng.choice([2, 4])
    expected = whole(integrand, dimension=dimension)
    monkeypatch.setattr(pairings, "FEW_VECTORS", few)
    long = len(expected.coefficient(1)) >= writing.COLLECTED_TERMS
    assert sliced(integrand, jobs=[20, 3, 1][seed % 3], dimension=dimension) == (str(expected), long)


@pytest.mark.parametrize("format_name", ["text", "json", "form", "feyncalc"])
def test_every_format_and_greek_names(format_name, fine_slices):
    integrand = f"-pi * l[μ] * {BIG.replace('M', 'Λ')}"
    assert sliced(integrand, format_name, 4) == (format(whole(integrand), format_name), True)


def test_any_number_of_slices_gives_the_same_text(fine_slices):
    assert len({sliced(BIG, jobs=jobs) for jobs in (1, 2, 7, 50)}) == 1


def test_the_arrangement_of_the_input_changes_nothing():
    shifted = "((l+k).r + m^2)^3 * (l+k).q^3 / ((l+k-q)^2 * ((l+k)^2 - m^2)) * (l+k).p^4 / ((l+k+p)^2 - M^2)"
    assert sliced(shifted) == sliced(BIG)


def test_coefficients_of_one_and_a_constant_term():
    polynomial = " + ".join(f"(-1)^{n} * a^{n % 20} * b^{n // 20}" for n in range(400))
    integrand = f"({polynomial}) / l^4"
    assert sliced(integrand) == (str(whole(integrand)), True)


@pytest.mark.parametrize(
    "integrand",
    [
        f"{BIG} - {BIG}",
        f"{BIG} - {BIG} + 1/l^4",
        "l.p^8 / l^12",
        "l^12 / l^16",
        "i * l.p^8 * l^4 / (l^20 * M^2) * l^4 * (l + p)^4 / (l - p)^4",
        f"(1 + i) * {BIG}",
        f"(l.p + i*m) * {BIG}",
        f"i * {BIG} + l.p^12/(l^2 - m^2)^8",
        f"{BIG} / a + l.p^12/(l^2 - m^2)^8 / b",
        f"{BIG} / (m + b)",
        f"{BIG} * m^4 / m^2 / p.q",
        f"{BIG} / (d - 1)",
        f"{BIG} * slash(l)",
        f"{BIG} * h[l,p]",
        "l[mu] * l[nu] * l.p^4 * l.q^4 * (l + q)^2 / l^16",
        "l.p^8 / ((a*l^2 - m^2)^2 * (l+q)^6)",
        "l.p^8 / ((l^2 - i*m^2)^2 * (l+q)^6)",
    ],
)
def test_short_poles_and_those_that_cannot_be_sliced(integrand):
    assert sliced(integrand) == (str(whole(integrand)), False)


@pytest.mark.parametrize("format_name", ["text", "json", "form", "feyncalc"])
@pytest.mark.parametrize("factor", ["i", "i*l.p*i*l.q*i", "-1/(3*Λ^2)", "(2*i*l.p - i*m)*l[mu]/(b - 2*k.k)"])
def test_an_overall_phase_and_denominator(factor, format_name):
    integrand = f"{factor} * l.p^5 * l.q^4 * l.r^3 / {LINES} / l^4 + {factor} * l.p^12 / (l^2 - m^2)^7"
    assert sliced(integrand, format_name) == (format(whole(integrand), format_name), True)


def test_many_vectors_with_low_powers(fine_slices, monkeypatch):
    integrand = f"l.a^2 * l.b^2 * (l + p).c^2 * l.e * (l + a).f * l^4 / {LINES} / l^8"
    texts = {sliced(integrand, jobs=jobs) for jobs in (1, 9)}
    monkeypatch.setattr(pairings, "FEW_VECTORS", 99)
    assert texts == {(str(whole(integrand)), True)}


def test_a_variable_that_stands_in_one_term_is_declared():
    integrand = "((1 + a + b + c)^22 + a^7 * b^3 * x.y + z.z - z.z) * l^12 / l^16"
    assert sliced(integrand) == (str(whole(integrand)), True)


@pytest.mark.parametrize(
    "integrand",
    [
        "l.p^8 * l.q^6 / (l^2 - (m^100)^90) / (l + p + q)^2",
        f"((10^1000)^5 + a/(7^1000)^6) * {BIG.replace('l.q^3', 'l.q')} * l^2 * (l^2)^2 / l^6",
        f"({' + '.join(f'c{n}' for n in range(320))}) * l^12 / l^16",
    ],
    ids=["powers", "numbers", "variables"],
)
def test_extreme_sizes(integrand):
    assert sliced(integrand) == (str(whole(integrand)), True)


def test_python_shares_one_integral_out_and_writes_it_without_its_terms(fine_slices, monkeypatch):
    integrand, executor = f"l[μ] * {BIG}", InTurn()
    pole, expected = uvpole.integral(integrand, jobs=4, executor=executor), whole(integrand)
    assert executor.tasks > 4
    monkeypatch.setattr(Problem, "poles", None)
    for show in str, repr, bool, "{:json}".format:
        assert show(pole) == show(expected)
    for show in str, repr, len:
        assert show(pole.coefficient(1)) == show(expected.coefficient(1))


@pytest.mark.parametrize(
    "use",
    [
        lambda x: x,
        lambda x: x * uvpole.expression("p[mu]") - 1,
        lambda x: x.subs("q=-p", m=0),
        lambda x: (hash(x), x.latex(), format(x, "form"), format(x, "feyncalc")),
        lambda x: pickle.loads(pickle.dumps(x)),
    ],
)
def test_a_pole_that_was_shared_out_is_a_whole_value(use, fine_slices):
    integrand = f"i/x * l[mu] * l.p^5 * l.q^4 * l^2 / {LINES} / l^2"
    with ThreadPoolExecutor(2) as executor:
        value = uvpole.integral(integrand, executor=executor).coefficient(1)
    assert isinstance(value._tensor, Printed)
    assert use(value) == use(whole(integrand).coefficient(1))


def test_a_convergent_term_with_a_singular_coefficient_is_still_refused():
    with pytest.raises(uvpole.InputError, match="singular"):
        sliced(f"{BIG} + 1/((d - 4) * (l^2 - m^2)^3)")


def test_a_finished_result_is_printed_alike_in_pieces(command, monkeypatch):
    integrand = f"({BIG}) * (1 + i*slash(p)) / (a + b)"
    first = command("integral", integrand)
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


@pytest.mark.parametrize("number", ["10^30", "10^30 * (2^64 + 13)"])
def test_long_coefficients_in_long_runs_of_terms(number, monkeypatch):
    monkeypatch.setattr(packing, "_FIELD", 1 << 10)
    integrand = f"({number}*a + b + 1) * (1 + x + y + z)^12 * (l.p + m)^2 * l.p^2 / (l^2 - m^2)^4"
    assert sliced(integrand) == (str(whole(integrand)), True)
