"""Model files as people save and type them, and the errors in them."""

import json
import random
import re

import pytest

import uvpole

CLEAN = """# Scalar electrodynamics, after Müller.
parameters = ["e", "λ"]
lagrangian = \"\"\"
  - 1/4 * F[mu,nu] * F[mu,nu]
  + conj(J[mu]) * J[mu]
  - λ * (conj(φ) * φ)^2
\"\"\"

[groups]
em = { type = "U(1)", field = "A", strength = "F", coupling = "e" }

[fields]
"φ" = { type = "complex scalar", em = "-1/2" }

[define]
"J[mu]" = "D[mu](φ)"
"""
TERM = "- λ * (conj(φ) * φ)^2"


def rules(model):
    return [model.vertex("conj(φ)", "φ", *others) for others in (["A"], ["conj(φ)", "φ"])]


def curly(text):
    marks = iter("“”" * len(text))
    return re.sub('"', lambda _: next(marks), text)


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace("\n", "\r").encode(),
        CLEAN.replace(" ", "\xa0").encode(),
        CLEAN.replace("-", "\u2212").encode(),
        CLEAN.replace('"', "'").encode(),
        curly(CLEAN).encode(),
        *(
            CLEAN.replace(old, new).encode()
            for old, new in [
                ('"-1/2"', "-1/2"),
                ('"-1/2"', "-0.5"),
                ('"-1/2"', "-.5"),
                ('"-1/2"', "\u22121 / 2"),
                ('"-1/2"', '"-0.5"'),
                ('"φ" =', "φ ="),
                ('"J[mu]" =', "J[mu] ="),
                ("complex scalar", "Complex_Scalar"),
                ("U(1)", "u( 1 )"),
                ("[fields]", "[Fields]"),
                ("lagrangian", "Lagrangian"),
                ("type", "TYPE"),
                ('["e", "λ"]', '"e, λ"'),
                (
                    ', strength = "F", coupling = "e" }',
                    ', # the photon\n strength = "F",\n coupling = "e",\n}',
                ),
                (
                    '[fields]\n"φ" = { type = "complex scalar", em = "-1/2" }',
                    "[fields.φ]\ntype='complex scalar'\nem=-0.5",
                ),
                ("J[mu]\n", "J[mu] \\\n"),
                (")^2\n", ")²;\n"),
            ]
        ),
    ],
    ids=lambda saved: "",
)
def test_a_variant_gives_the_result_of_the_clean_file(tmp_path, saved):
    assert saved != CLEAN.encode()
    (tmp_path / "model.toml").write_bytes(saved)
    assert rules(uvpole.load(tmp_path / "model.toml")) == rules(uvpole.loads(CLEAN))


def test_a_boolean_in_any_case():
    text = uvpole.examples("scalar-in-curved-space").replace("false", "False")
    assert len(uvpole.loads(text).diagrams("phi", "phi")) == 0


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        (TERM, "- lam * (conj(φ) * φ)^2", 6, "'lam' is not a field or a parameter"),
        (TERM, "- E * (conj(φ) * φ)^2", 6, "Did you mean 'e'?"),
        (TERM, "+ conj(φ) * J[mu]", 6, "the index mu is not contracted"),
        (TERM, "+ conj(φ) * (J[mu] + J[nu])", 6, "different uncontracted indices"),
        (TERM, "+ F[mu] * F[mu]", 6, "F takes"),
        (TERM, "+ i * conj(φ) * φ", 6, "not Hermitian"),
        (TERM, "+ plus_hc(φ^4)", 6, "the term plus_hc(φ^4) is not gauge invariant"),
        (TERM, "+ e^2 * A[mu] * A[mu]", 6, "e^2 * A[mu] * A[mu] is not gauge invariant"),
        (TERM, "+ 1/(conj(φ) * φ)", 6, "denominator"),
        (TERM, "- \\lambda * φ", 6, "LaTeX is not read"),
        ("D[mu](φ)", "d[mu](φ)", 16, "Write D for d."),
        ("D[mu](φ)", "D[mu](φ)*\\n\\nx", 16, "'x' is not a field"),
        ("D[mu](φ)", "", 16, "'J[mu]' is empty"),
        ("D[mu](φ)", "J[mu]", 16, "in terms of itself"),
        ('"D[mu](φ)"', '"D[mu](φ)"\nunused = "phy"', 17, "'phy' is not a field"),
        ('"D[mu](φ)"', '"D[mu](φ)\n"', 16, "three quotes"),
        ('"D[mu](φ)"', '"D[mu](φ)"\n"gamma[mu]" = "J[mu]"', 17, "the language defines it"),
        ("J[mu]\n  - λ", "J[mu] \\\n  - x", 6, "'x' is not a field"),
        ('"-1/2"', "-0,5", 13, "Decimals take a point."),
        ('"-1/2"', '"half"', 13, "must be a number"),
        ('"-1/2" }', '"-1/2"', 13, "'}' should follow"),
        ('"-1/2" }', '"-1/2" }\n"φ" = "dirac"', 14, "given twice"),
        ('"-1/2" }', '"-1/2" }\nQ = "left"\nq = "anyon"', 15, "not a type of field"),
        ('"-1/2" }', '"-1/2" }\ndimension = 6', 14, "Move 'dimension' above the first table"),
        ('"complex scalar"', "complex scalar", 13, "text needs quotes"),
        ('"complex scalar"', '"real scalar"', 13, "a real field cannot have a charge"),
        ('em = "-', 'emm = "-', 13, "Did you mean 'em'?"),
        ("U(1)", "Sp(4)", 10, "a group is U(1), SU(n), SO(n), O(n) or"),
        (', strength = "F"', "", 10, "'strength' is missing from em"),
        ('["e", "λ"]', '["e", "λ", "φ"]', 13, "declared twice"),
        ('["e", "λ"]', '["e", "λ"]\ndimension = 3', 3, "must be even"),
        ('["e", "λ"]', '["e", "λ"]\ncutoff = { scale = "λ", order = 2 }', 7, "only in powers of 1/λ"),
        ("parameters", "paramters", 2, "Did you mean 'parameters'?"),
        ("  + conj(J[mu]) * J[mu]", "", 4, "a gauge may need fixing"),
        ("- 1/4 * F[mu,nu] * F[mu,nu]", "", 4, "no kinetic term"),
    ],
)
def test_an_error_names_its_cause_and_its_line(command, tmp_path, old, new, line, message):
    path = tmp_path / "model.toml"
    path.write_text(CLEAN.replace(old, new), encoding="utf-8")
    outcome = command("beta", path)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err and f"({path}, line {line})" in outcome.err


@pytest.mark.parametrize(
    ("name", "old", "new", "line", "message"),
    [
        ("qcd", "m * bar(q[c,k]) * q[c,k]", "m * bar(q[c,k]) * q[k,c]", 5, "mismatched"),
        ("qcd", "m * bar(q[c,k]) * q[c,k]", "m * q[c,k] * bar(q[c,k])", 5, "do not form chains"),
        ("higgs-eft", "conj(H[j]) * H[j]", "H[j] * H[j]", 21, "is not gauge invariant under SU(2)"),
        (
            "phi4",
            '"m", "lam"]\nlagrangian = """',
            '"m", "lam", "c"]\nlagrangian = """\n c*phi[a]^2 +',
            4,
            "told apart",
        ),
        ("proca-in-curved-space", " + 1/2 * m^2 * V[mu] * V[mu]", "", 3, "a gauge may need fixing"),
        ("einstein", "* R", "* R + h[mu,mu]", 2, "cannot stand bare"),
    ],
)
def test_an_error_in_a_bundled_model(name, old, new, line, message):
    with pytest.raises(uvpole.InputError, match=re.escape(message)) as caught:
        uvpole.loads(uvpole.examples(name).replace(old, new)).beta()
    assert f"(<model>, line {line})" in str(caught.value)


def test_a_global_symmetry_must_hold():
    text = """lagrangian = "conj(d[mu](S)) * d[mu](S) + plus_hc(S^3)"
    groups.number = "U(1)"
    fields.S = { type = "complex scalar", number = 1 }"""
    with pytest.raises(uvpole.InputError, match=r"plus_hc\(S\^3\) breaks the symmetry U\(1\) 'number'"):
        uvpole.loads(text)


def test_a_field_may_share_its_name_with_a_tensor():
    text = uvpole.examples("qed").replace("- m *", "+ F[a,b] * bar(psi) * sigma[a,b] * psi - m *")
    renamed = uvpole.loads(text.replace("psi", "sigma"))
    assert renamed.vertex("bar(sigma)", "sigma", "A") == uvpole.loads(text).vertex("bar(psi)", "psi", "A")


@pytest.mark.seeds(4)
def test_a_damaged_model_is_read_or_refused(seed):
    generator, refused = random.Random(seed), 0
    names = ["qed", "qcd", "phi4", "yukawa", "scalar-eft", "galileon", "scalar-in-curved-space"]
    files = [re.findall(r'\w+|\s+|"""|.', uvpole.examples(name).partition("\n")[2]) for name in names]
    pool = sorted({*(piece for file in files for piece in file), "", "“", "\\", "gamma5", "^0", "{}", "[]"})
    for _ in range(60):
        pieces = list(generator.choice(files))
        for position in generator.sample(range(len(pieces)), generator.choice([1, 1, 2])):
            forms = [generator.choice(pool), *(f"{call}({pieces[position]})" for call in ("bar", "box"))]
            pieces[position] = generator.choice(forms)
        try:
            json.loads(format(uvpole.loads("".join(pieces)).counterterms(max_fields=1, jobs=1), "json"))
        except uvpole.InputError:
            refused += 1
    assert refused > 20
