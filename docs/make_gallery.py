"""Write gallery.md from the bundled models. It fails if a result differs from its reference value."""

import argparse
import re
import sys
import tomllib
from pathlib import Path

import uvpole

DOCS = Path(__file__).resolve().parent
SECTIONS = (
    "Higher derivatives",
    "Einstein gravity",
    "Fields in curved space",
    "Effective theories",
    "Renormalizable theories",
    "Two dimensions",
)
STATUSES = ("read", "recalled", "derived")
HEAD = """# Gallery

The {count} bundled models, each beside reference values in uvpole's [conventions](conventions.md).
`uvpole examples NAME` prints a model's file.

| Theories | Models |
| --- | --- |
{index}

Each reference value has a status. Check one that is recalled against its source before you cite it.

| Status | The value was |
| --- | --- |
| read | Read in the named paper, or in the tables or output of the named program, and converted to these conventions |
| recalled | Written down from memory of the source, which was not opened |
| derived | Worked out without uvpole, as its source line says, and not quoted from a publication |

`python docs/make_gallery.py` writes this page from `tests/cases/models.toml`, and fails if a pair differs.
With names of models it computes only those, and with `--check` it writes nothing.
"""  # noqa: E501
WILSON = """
### smeft and left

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


def flags(options):
    return "".join(
        f" --{key.replace('_', '-')} {value}".removesuffix(" True") for key, value in options.items()
    )


def comparisons(example, case):
    """Yield each quantity's key in `statuses`, its label, its command, its result and its reference value."""
    lists = {
        (kind, name): values for kind in ("beta", "gamma") for name, values in case.get(kind, {}).items()
    }
    model, options = uvpole.load(example), case.get("options", {})
    if lists:
        loops = max(map(len, lists.values()))
        result = model.beta(loops=loops, **options)
        command = "beta {}" + f" --loops {loops}" * (loops > 1) + flags(options)
        for (kind, name), values in lists.items():
            for order, value in enumerate(values, 1):
                label = f"{kind}({name}), {order} loop{'s' * (order > 1)}"
                yield f"{kind}({name})", label, command, getattr(result, kind)[name][order], value
    if "counterterms" in case:
        poles = {operator.name: operator.poles[1] for operator in model.counterterms(**options).operators}
        written = tomllib.loads(uvpole.examples(example))["operators"]
        more = poles.keys() - case["counterterms"].keys()
        if more and options.get("on_shell") and not case.get("partial"):
            sys.exit(f"{example}: {sorted(more)} diverge on shell too")
        for name, value in case["counterterms"].items():
            result = poles.get(name, uvpole.expression("0"))
            yield name, f"`{one_line(written[name])}`", "counterterms {}" + flags(options), result, value
    for legs, value in case.get("divergence", {}).items():
        result = model.divergence(*legs.split()).coefficient(1)
        yield legs, f"legs {legs}", "divergence {} " + legs, result, value


def one_line(text):
    return " ".join(str(text).split())


def unchecked(name, options, note):
    """Yield the lines of a table of counterterms that have no reference."""
    orders = range(1, options["loops"] + 1)
    yield f"For `uvpole counterterms {name}{flags(options)}` we found no published value.\n{note}.\n"
    yield "| Operator |" + "".join(f" 1/eps^{k} |" for k in orders).replace("^1 ", " ")
    yield "| --- |" + " --- |" * len(orders)
    for x in uvpole.load(name).counterterms(**options).operators:
        yield f"| `{x.operator}` |" + "".join(f" `{one_line(x.poles.get(k, 0))}` |" for k in orders)
    yield ""


def entry(name, case):
    rows = list(comparisons(name, case))
    statuses = case.get("statuses", {})
    if unknown := statuses.keys() - {x for row in rows for x in row[:2]}:
        sys.exit(f"{name}: there is no quantity {sorted(unknown)}")
    lines = [f"\n### {name}\n", uvpole.examples(name).splitlines()[0].removeprefix("# ")]
    lines += [
        f"Run `uvpole {rows[0][2].format(name)}`.\n",
        "| Quantity | uvpole | Reference | Status |",
        "| --- | --- | --- | --- |",
    ]
    for key, label, _, result, value in rows:
        if result != uvpole.expression(value):
            sys.exit(f"{name}: {label} is {result}, not {value}")
        if (status := statuses.get(label, statuses.get(key, case["status"]))) not in STATUSES:
            sys.exit(f"{name}: {status!r} is none of {STATUSES}")
        lines.append(f"| {label} | `{one_line(result)}` | `{one_line(value)}` | {status} |")
    lines.append(f"\nSource: {case['source']}.\n")
    if "unchecked" in case:
        lines += unchecked(name, **case["unchecked"])
    return "\n".join(lines)


def page(cases, entries):
    """Return the text of the page. Within a section, the models are in the order of their cases."""
    sections = {title: {} for title in SECTIONS}
    for name, case in cases.items():
        sections[case["section"]][name] = entries[name]
    sections["Effective theories"]["smeft and left"] = WILSON

    def link(heading):
        return f"[{heading}](#{heading.lower().replace(' ', '-')})"

    index = "\n".join(f"| {link(title)} | {', '.join(map(link, x))} |" for title, x in sections.items())
    body = "".join(f"\n## {title}\n" + "".join(x.values()) for title, x in sections.items())
    return HEAD.format(count=len(uvpole.examples()), index=index) + body


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="compute only these models, and keep the others' entries")
    parser.add_argument("--check", action="store_true", help="only say whether the page is current")
    arguments = parser.parse_args()
    cases = tomllib.loads((DOCS.parent / "tests" / "cases" / "models.toml").read_text("utf-8"))
    if unknown := set(arguments.names) - cases.keys():
        parser.error(f"tests/cases/models.toml lacks {sorted(unknown)}")
    if odd := set(uvpole.examples()) ^ {*cases, "smeft", "left"}:
        sys.exit(f"each of {sorted(odd)} needs both a bundled model and a case in tests/cases/models.toml")
    path = DOCS / "gallery.md"
    old = path.read_text("utf-8")
    kept = re.finditer(r"\n### (\S+)\n.*?(?=\n##|\Z)", old, re.DOTALL) if arguments.names else ()
    entries = {match[1]: match[0] for match in kept if match[1] not in arguments.names}
    entries |= {name: entry(name, case) for name, case in cases.items() if name not in entries}
    text = page(cases, entries)
    if not arguments.check:
        path.write_text(text, "utf-8")
    elif text != old:
        sys.exit("docs/gallery.md is out of date: run python docs/make_gallery.py")


if __name__ == "__main__":
    main()
