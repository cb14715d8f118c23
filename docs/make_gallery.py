"""Write gallery.md from the bundled models. With --check, only say whether it is current.

It fails if a result differs from its published value.
"""

import sys
import tomllib
from pathlib import Path

import uvpole

DOCS = Path(__file__).resolve().parent
HEAD = """# Gallery

Each bundled model, beside its published values in uvpole's [conventions](conventions.md).
`python docs/make_gallery.py` writes this page from `tests/cases/models.toml`, and fails if a pair differs.
"Recalled" means that a value was written down from memory of its source, not read there.
`uvpole examples NAME` prints a model's file.
"""
WILSON = """
## smeft and left

Their 67 and 56 one-loop beta functions are too long to show. `uvpole beta smeft` and `uvpole beta left` print them.
`tests/published/test_wilson.py` compares every entry with [wilson](https://wilson-eft.github.io) 2.5.2 at
random complex points with all flavours, to 1e-10 of each parameter's largest entry. wilson lacks the pairs of
dipoles of `left`, and the terms with 1/Lambda in the running of its masses and gauge couplings, so those have
no independent check.

The comparison corrects three terms of wilson's. uvpole's formulas confirm each, and the test also checks that
the two programs differ without each correction.

| In | wilson 2.5.2 has | uvpole derives |
| --- | --- | --- |
| `smeft`, beta(Cdphi[p,r]) | `Cquqd1` times Yu Yu† Yu, which is not covariant in the flavours | `-12*Cquqd1[s,t,p,r]` times (Yu† Yu Yu†)[t,s] |
| `left`, beta(CG) and beta(CGtilde) | 36 - 3 b0 = 13 for the coefficient times g3, so the running of that g3 is missing | `13*g3^2*CG` for the coefficient itself |
| `left`, the penguins of `CVddLL` and `CVddRR` | The entries 1231, which turn s into b, mixed with those that turn b into s, without conjugation | Terms such as `8/9*e^2*CVddLL[u,t,s,u]*delta[p,r]` in beta(CVedLL[p,r,s,t]), which keep the direction from t to s |

wilson's beta(Cee) also lacks the Fierz symmetry `Cee[p,r,s,t] = Cee[p,t,s,r]`, which uvpole's has. The two agree
once wilson's is projected on it.

The same file adds the Weinberg operator and the four that violate baryon number to the Standard Model, and
finds wilson's running for them. Its beta(Cqqql), too, must first be projected on that operator's symmetry.
"""  # noqa: E501
HIGHER_LOOPS = """
## Higher loops

The references are those of `tests/cases/three-loops.toml`. "Computed" means an R-operation that shares no code with
uvpole. Both runs also pass [the checks of every run](method.md#what-every-run-checks), with the pole equations.
"""  # noqa: E501
GALILEON = """
### galileon at two loops

Run `uvpole counterterms galileon --loops 2 --max-fields 3`. We found no published value. In each graph the logarithm
of the scale cancels against its counterterms, and each divergence is the vertex of local, Hermitian operators.

| Operator | 1/eps | 1/eps^2 |
| --- | --- | --- |
"""  # noqa: E501


def comparisons(model, case):
    """Yield the name of each quantity, the command that gives it, its result and its published value."""
    lists = {
        (kind, name): values for kind in ("beta", "gamma") for name, values in case.get(kind, {}).items()
    }
    options = case.get("options", {})
    flags = "".join(
        f" --{key.replace('_', '-')} {value}".removesuffix(" True") for key, value in options.items()
    )
    if lists:
        loops = max(map(len, lists.values()))
        result, command = (
            model.beta(loops=loops, **options),
            "beta {}" + f" --loops {loops}" * (loops > 1) + flags,
        )
        for (kind, name), values in lists.items():
            for order, value in enumerate(values, 1):
                yield (
                    f"{kind}({name}), {order} loop{'s' * (order > 1)}",
                    command,
                    getattr(result, kind)[name][order],
                    value,
                )
    if "counterterms" in case:
        operators = {operator.name: operator for operator in model.counterterms(**options).operators}
        for name, value in case["counterterms"].items():
            yield f"`{operators[name].operator}`", "counterterms {}" + flags, operators[name].poles[1], value
    for legs, value in case.get("divergence", {}).items():
        yield f"legs {legs}", "divergence {} " + legs, model.divergence(*legs.split()).coefficient(1), value


def section(name, case):
    rows = list(comparisons(uvpole.load(name), case))
    lines = [f"\n## {name}\n", uvpole.examples(name).splitlines()[0].removeprefix("# ")]
    lines += [
        f"Run `uvpole {rows[0][1].format(name)}`.\n",
        "| Quantity | uvpole | Published |",
        "| --- | --- | --- |",
    ]
    for quantity, _, result, value in rows:
        if result != uvpole.expression(value):
            sys.exit(f"{name}: {quantity} is {result}, not {value}")
        lines.append(f"| {quantity} | `{' '.join(str(result).split())}` | `{' '.join(value.split())}` |")
    return "\n".join([*lines, f"\nSource: {case['source']}.\n"])


def higher_loops():
    cases = tomllib.loads((DOCS.parent / "tests" / "cases" / "three-loops.toml").read_text("utf-8"))["models"]
    parts = [HIGHER_LOOPS]
    for name in ("four-derivative-scalar", "scalar-eft"):
        text = section(name, cases[name]).replace(f"## {name}", f"### {name} at three loops")
        parts.append(text.replace("| Published |", "| Reference |"))
    operators = uvpole.load("galileon").counterterms(loops=2, max_fields=3).operators
    parts.append(GALILEON)
    for each in operators:
        poles = " | ".join(f"`{' '.join(str(each.poles.get(k, 0)).split())}`" for k in (1, 2))
        parts.append(f"| `{each.operator}` | {poles} |\n")
    return "".join(parts)


def main():
    cases = tomllib.loads((DOCS.parent / "tests" / "cases" / "models.toml").read_text("utf-8"))
    text, page = (
        HEAD + "".join(section(name, case) for name, case in cases.items()) + WILSON + higher_loops(),
        DOCS / "gallery.md",
    )
    if "--check" not in sys.argv:
        page.write_text(text, "utf-8")
    elif page.read_text("utf-8") != text:
        sys.exit("docs/gallery.md is out of date: run python docs/make_gallery.py")


if __name__ == "__main__":
    main()
