"""Whatever is written reads back to the same value."""

import json
import random
import subprocess

import pytest

import uvpole
from uvpole.formats.printing import writing

SCALARS = ["m", "M", "m_e", "λ", "N", "alpha", "a", "u", "pi", "mu", "Gamma", "x1", "жé", "h"]
VECTORS = ["p", "q_1", "n", "k2", "β", "E"]
DECLARED = {"vectors": VECTORS, "symmetric": "h,delta,s_2", "antisymmetric": "F,f", "traceless": "s_2"}


def random_integrand(generator, dimension):
    """Return an integrand whose pole is a random expression, with awkward names."""
    choose, open_indices = (
        generator.choice,
        generator.sample(["mu", "beta", "ν", "d"], generator.randint(0, 2)),
    )
    ends = choose([("1", "1"), ("1", "1"), ("ubar(p)", "v(n-2*q_1)"), ("1", "u(p)"), ("vbar(k2/2)", "1")])
    second_chain, matrices = generator.random() < 0.25, ends != ("1", "1") or generator.random() < 0.5

    def polynomial():
        factors = [*generator.sample(SCALARS, 3), f"{choose(VECTORS)}.{choose(VECTORS)}"]
        terms = (
            f"{choose(['1', '-2', '3/4', '-1'])}*{choose(factors)}^{generator.randint(0, 2)}" for _ in "abc"
        )
        return f"({'+'.join(terms)} + 7*{factors[0]}^3)"

    def term():
        labels = [*open_indices, *["r1", "r2"][: generator.randint(0, 2)] * 2, *generator.sample(VECTORS, 2)]
        generator.shuffle(labels)
        ranks = {"h": 2, "F": 2, "s_2": 2, "w": 3, "f": 3, "delta": 2, "eta": 2}
        ranks |= {"levi": 4} if dimension == 4 else {}
        tensors, chain, other = [], ["1"], ["1"]
        while labels:
            name = choose([*ranks, *["gamma"] * 12 * matrices])
            if name == "gamma":
                choose([chain, other] if second_chain else [chain]).append(f"gamma[{labels.pop()}]")
            elif ranks[name] <= len(labels) + 1:
                slots = [labels.pop() if labels else choose(VECTORS) for _ in range(ranks[name])]
                tensors.append(f"{name}[{','.join(slots)}]")
        chain += [choose(["1", "gamma5", "PL"])] * (matrices and dimension == 4)
        tensors += [f"(ubar(n)*{'*'.join(other)}*u(k2))"] * second_chain
        coefficient = (
            f"{choose(['1', 'i', '(1-i)'])}*{polynomial()}{choose('**/')}{choose([polynomial(), '1'])}"
        )
        return "*".join([coefficient, *tensors, ends[0], *chain, ends[1]])

    return f"({'+'.join(term() for _ in range(generator.randint(1, 3)))})/l^{dimension}"


@pytest.fixture(params=["collected", "expanded"])
def case(request, seed, monkeypatch):
    if request.param == "expanded":
        monkeypatch.setattr(writing, "COLLECTED_TERMS", 1)
    dimension = 6 if seed % 3 == 0 else 4
    integrand = random_integrand(random.Random(seed), dimension)
    return uvpole.integral(integrand, dimension=dimension, **DECLARED), dimension


@pytest.mark.seeds(30)
def test_text_and_json(case):
    pole, dimension = case
    residue, data = pole.coefficient(1), json.loads(format(pole, "json"))
    assert uvpole.expression(str(pole), dimension=dimension) == residue
    assert uvpole.expression(str(residue), dimension=dimension) == residue
    options = DECLARED | {"vectors": data["vectors"], "dimension": dimension}
    assert uvpole.expression(data["poles"].get("1", "0"), **options) == residue


@pytest.mark.seeds(10)
@pytest.mark.parametrize("dialect", ["form", "feyncalc"])
def test_other_tools(case, dialect):
    pole, dimension = case
    residue = pole.coefficient(1)
    assert uvpole.expression(format(pole, dialect), from_=dialect, dimension=dimension) == residue
    options = DECLARED | {"dimension": dimension, "from_": dialect}
    assert uvpole.expression(format(residue, dialect), **options) == residue


@pytest.mark.seeds(4)
def test_sympy(case):
    pole, dimension = case
    residue = pole.coefficient(1)
    assert uvpole.expression(residue.to_sympy(), dimension=dimension, **DECLARED) == residue


@pytest.mark.seeds(6)
def test_through_a_real_form_program(case, form, tmp_path):
    """FORM takes the output with the declarations that it lists, and prints it in its own way."""
    pole, dimension = case
    text = format(pole, "form")
    kinds = ("* Symbols", "* Vectors", "* Indices", "* Tensors", "* Functions")
    statements = "\n".join(line[2:] for line in text.splitlines() if line.startswith(kinds))
    (tmp_path / "pole.h").write_text(text + "\n", encoding="utf-8")
    (tmp_path / "job.frm").write_text(
        f"Dimension {dimension};\n{statements}\nLocal pole =\n#include pole.h\n;\n"
        '.sort\n#write <printed> "%E", pole\n.end\n',
        encoding="utf-8",
    )
    subprocess.run([form, "-q", "job.frm"], cwd=tmp_path, check=True, capture_output=True, timeout=60)
    printed = (tmp_path / "printed").read_bytes().replace(b"\\\n      ", b"").decode()
    assert uvpole.expression(printed, from_="form", dimension=dimension, **DECLARED) == pole.coefficient(1)
