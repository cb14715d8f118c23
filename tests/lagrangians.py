"""Models for tests: written from their parts, drawn at random, or made of another's counterterms."""

import itertools
import json
import tomllib

import uvpole

REAL, COMPLEX, DIRAC = ({"type": kind} for kind in ("real scalar", "complex scalar", "dirac"))
CLASSICAL_METRIC = {"field": "h", "coupling": "kappa", "quantum": False}


def gauged(kind, **more):
    return {"type": kind, "field": "A", "strength": "F", "coupling": "g", **more}


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(key)} = {_toml(each)}" for key, each in value.items()) + "}"
    return json.dumps(value)


def model_of(lagrangian, parameters="", **keys):
    """Load the model with these keys of a file. `parameters` may be one text with spaces."""
    parameters = parameters.split() if isinstance(parameters, str) else parameters
    keys |= {"lagrangian": lagrangian, "parameters": parameters}
    return uvpole.loads("\n".join(f"{key} = {_toml(value)}" for key, value in keys.items()))


def changed(model, **keys):
    """Return a model with some keys of its file replaced."""
    return model_of(**tomllib.loads(str(model)) | keys)


def uncancelled(model, functions, loops=1, **options):
    """Paste the counterterms back as a Lagrangian, and add its Feynman rules to some divergences.

    Returns the functions that keep a pole, and how many had one.
    """
    poles = model.counterterms(loops=loops, jobs=1, **options).poles
    pasted = {k: changed(model, lagrangian=poles.get(k, "0")) for k in range(1, loops + 1)}
    left, divergent = [], 0
    for legs in functions:
        pole = model.divergence(*legs, loops=loops, jobs=1)
        divergent += pole.coefficient(1) != 0
        # A vertex has its factor i, and a divergence leaves it in the prefactor.
        left += [
            (legs, k)
            for k, counterterms in pasted.items()
            if not (counterterms.vertex(*legs) * uvpole.expression("i")).equals(pole.coefficient(k))
        ]
    return left, divergent


def functions_of(fields, most):
    """Return all sets of up to `most` legs."""
    return [legs for n in range(1, most + 1) for legs in itertools.combinations_with_replacement(fields, n)]


def random_term(generator, factors, pairs):
    """Return a Hermitian term: a product of fields, with some pairs of derivatives dealt among them.

    Fermions come last, as bar(psi) and psi, and may hold one more derivative against a gamma matrix.
    """
    factors, matrices = list(factors), []
    indices = [f"m{n}" for n in range(pairs)] * 2
    if factors[-1] == "psi":
        matrices = generator.choice([[], ["gamma5"], ["gamma[r]"], ["gamma[r]", "PL"]])
        indices += ["r"] * ("gamma[r]" in matrices)
    for index in indices:
        n = generator.randrange(len(factors))
        factors[n] = f"D[{index}]({factors[n]})"
    factors[-1:-1] = matrices
    return f"plus_hc(({generator.randint(1, 5)} + {generator.randint(1, 5)}*i)*{'*'.join(factors)})"
