"""The warnings of gauge anomalies. The anomaly coefficients of SU(n) are recalled from the textbooks."""

import json

import pytest

import uvpole
from lagrangians import CLASSICAL_METRIC, gauged, model_of
from uvpole.formats.files.model_file import read_model
from uvpole.theory.model.anomalies import anomaly_warnings

SECOND = {"type": "U(1)", "field": "B", "strength": "G", "coupling": "e"}


def warnings_of(groups, *fermions, **keys):
    fields = {f"X{n}": {"type": kind, **given} for n, (kind, given) in enumerate(fermions)}
    return anomaly_warnings(model_of("0", groups=groups, fields=fields, **keys)._rules.model)


@pytest.mark.parametrize(
    ("group", "representation", "coefficient"),
    [
        ("SU(N)", "fundamental", "1"),
        ("SU(N)", "antifundamental", "-1"),
        ("SU(N)", "symmetric", "N + 4"),
        ("SU(N)", "antisymmetric", "N - 4"),
        ("SU(3)", "symmetric(3)", "27"),
        ("SU(7)", "antisymmetric(3)", "2"),
        ("SU(N)", "adjoint", None),
        ("SU(4)", "antisymmetric", None),
        ("SU(2)", "symmetric(3)", None),
        ("SU(2)", "symmetric(4)", None),
        ("SO(6)", "antisymmetric(3)", None),
        ("SO(N)", "symmetric", None),
    ],
)
def test_the_cubic_anomaly(group, representation, coefficient):
    found = warnings_of({"G": gauged(group)}, ("left", {"G": representation}))
    assert [f"'G']^3 has the coefficient {coefficient} " in text for text in found] == [True] * bool(
        coefficient
    )


def test_multiplets_cancel_each_other():
    groups = {"G": gauged("SU(5)")}
    assert not warnings_of(groups, ("left", {"G": "antisymmetric"}), ("left", {"G": "antifundamental"}))
    assert not warnings_of(groups, ("left", {"G": "antisymmetric"}), ("right", {"G": "fundamental"}))
    assert not warnings_of(groups, ("dirac", {"G": "antisymmetric"}))
    assert not warnings_of({"G": "SU(5)"}, ("left", {"G": "antisymmetric"}))


@pytest.mark.parametrize(
    ("representation", "copies", "expected"),
    [
        ("fundamental", "flavour(3)", "index is 3: the"),
        ("fundamental", "O(2)", None),
        ("symmetric(5)", "flavour(1)", "index is 35: the"),
        ("fundamental", "flavour(n)", "index is n: unless this is even"),
        ("symmetric(3)", "flavour(n)", None),
    ],
)
def test_wittens_anomaly(representation, copies, expected):
    given = {"G": representation, "copies": "vector" if copies[0] == "O" else "flavour"}
    found = warnings_of({"G": gauged("SU(2)"), "copies": copies}, ("right", given))
    assert ["Witten" in text and expected in text for text in found] == [True] * bool(expected)


def test_mixed_anomalies():
    groups = {"G": gauged("SO(N)"), "Y": SECOND}
    cubic, mixed = warnings_of(groups, ("left", {"G": "symmetric", "Y": 2}))
    assert "[U(1) 'Y']^3 has the coefficient 4*N^2 + 4*N - 8 " in cubic
    assert "[U(1) 'Y'] x [SO(N) 'G']^2 has the coefficient 2*N + 4 " in mixed
    groups = {"X": gauged("U(1)"), "Y": SECOND}
    (found,) = warnings_of(
        groups, ("left", {"X": 1, "Y": 1}), ("left", {"X": -1, "Y": 1}), *[("right", {"Y": 1})] * 2
    )
    assert "[U(1) 'X']^2 x [U(1) 'Y'] has the coefficient 2 " in found


def test_the_gravitational_anomaly_needs_gravity():
    fermions = [("left", {"Y": charge}) for charge in (3, 4, 5, -6)]
    assert not warnings_of({"Y": SECOND}, *fermions)
    (found,) = warnings_of({"Y": SECOND}, *fermions, gravity=CLASSICAL_METRIC)
    assert "[gravity]^2 has the coefficient 6 " in found


def test_every_result_of_loops_carries_the_warning():
    model = model_of(
        "-1/4*F[mu,nu]^2 + i*bar(X)*gamma[mu]*D[mu](X)",
        groups={"Y": gauged("U(1)")},
        fields={"X": {"type": "left", "Y": 1}},
    )
    for result in (model.beta(jobs=1), model.counterterms(jobs=1), model.divergence("A", "A", jobs=1)):
        (text,) = result.warnings
        assert json.loads(format(result, "json"))["warnings"] == [text]
        assert all(
            "warning: the gauge anomaly" in format(result, x) for x in ("text", "latex", "form", "feyncalc")
        )


def test_the_bundled_models_have_no_anomaly():
    names = [name for name in uvpole.examples() if '"left"' in uvpole.examples(name)]
    assert names
    assert not any(anomaly_warnings(read_model(uvpole.examples(name), name)) for name in names)
