"""The commands that take a model, and `examples`."""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import uvpole
from uvpole.algebra.tensor import Tensor
from uvpole.api.examples import examples
from uvpole.api.expression import SHOWN_TERMS
from uvpole.api.result import Result
from uvpole.cli.flows import add_fixed_point_options, add_flow_options, run_fixed_points, run_flow
from uvpole.cli.options import Commands, add_command, add_worker_options
from uvpole.cli.output import deliver, deliver_result
from uvpole.errors import refusal
from uvpole.formats.documents.poles import summary
from uvpole.formats.documents.tables import examples_document
from uvpole.formats.notation.by_name import notation_for
from uvpole.formats.printing.json_text import json_document
from uvpole.formats.printing.writing import written

_LEGS = """

A LEG is a field: phi, "conj(H)" or "bar(psi)". Leg j has the incoming momentum kj, the Lorentz indices
muj and nuj, and the group indices aj, bj and cj. The last momentum is eliminated."""


@dataclass(frozen=True, repr=False)
class _Vertex(Result):
    rule: Tensor
    conventions: tuple[str, ...]
    symbols: dict[str, str]

    def _document(self, format_name: str) -> Iterator[str]:
        if format_name == "json":
            return json_document({"vertex": self.rule})
        notation = notation_for(format_name, [self.rule], self.symbols)
        comments = [*self.conventions, "the Feynman rule, with its factor i"]
        return notation.document(comments, written(notation, self.rule, broken=True))

    def _summary(self) -> str | None:
        return f"The vertex has {summary(self.rule)}.\n" if len(self.rule) > SHOWN_TERMS else None


def _run_vertex(options: argparse.Namespace) -> None:
    model = uvpole.load(options.model)
    rule = model.vertex(*options.legs)._tensor
    deliver_result(_Vertex(rule, model._conventions(tuple(options.legs), [rule]), model._symbols()), options)


def _run_diagrams(options: argparse.Namespace) -> None:
    if options.draw is not None and options.draw.lower().endswith((".pdf", ".png", ".jpg", ".eps", ".tex")):
        raise refusal(
            f"drawings are in SVG, so {options.draw} would be misnamed", hint="End the name in .svg."
        )
    model = uvpole.load(options.model)
    if options.draw is not None:
        from uvpole.api.diagrams import check_drawable  # imported late, as is all that needs a theory

        check_drawable(model._rules, model._legs(tuple(options.legs)), options.loops)
    diagrams = model.diagrams(*options.legs, loops=options.loops)
    if options.draw is not None:
        deliver([diagrams.svg()], options.draw)
    if options.draw != "-" or options.output not in (None, "-"):
        deliver_result(diagrams, options)


def _run_divergence(options: argparse.Namespace) -> None:
    model = uvpole.load(options.model)
    deliver_result(model.divergence(*options.legs, loops=options.loops, **vars(options.workers)), options)


def _run_counterterms(options: argparse.Namespace) -> None:
    found = uvpole.load(options.model).counterterms(
        options.loops,
        max_fields=options.max_fields,
        on_shell=options.on_shell,
        topological=options.topological,
        **vars(options.workers),
    )
    deliver_result(found, options)


def _run_beta(options: argparse.Namespace) -> None:
    model = uvpole.load(options.model)
    if options.format == "python" and (options.at or options.matrix):
        flag = "--at" if options.at else "--matrix"
        raise refusal(f"--format python gives the whole beta functions, so it does not go with {flag}")
    if options.matrix:
        from uvpole.api.matrix import checked_columns

        checked_columns(model._rules.model)
    values = model._checked_values(options.at) if options.at else None
    found = model.beta(
        options.loops, max_fields=options.max_fields, only=options.only, **vars(options.workers)
    )
    shown = found.matrix() if options.matrix else found
    deliver_result(shown if values is None else shown._at(values), options)


def _run_complete(options: argparse.Namespace) -> None:
    if options.format not in ("text", "json"):
        raise refusal(
            f"complete gives a model file, which has no form in {options.format}", hint="Use text or json."
        )
    text = str(uvpole.load(options.model).complete(max_fields=options.max_fields))
    deliver(json_document({"text": text}) if options.format == "json" else [text], options.output)


def _run_examples(options: argparse.Namespace) -> None:
    whole = options.name is not None
    files = {name: examples(name) for name in ([options.name] if whole else examples())}
    deliver(examples_document(files, options.format, whole=whole), options.output)


def add_commands(commands: Commands) -> None:
    def add(
        name: str,
        run: Callable[[argparse.Namespace], None],
        purpose: str,
        *shown: str,
        legs: bool,
        more_formats: tuple[str, ...] = (),
    ) -> argparse.ArgumentParser:
        usage = "\n".join(f"  uvpole {name} {arguments}" for arguments in shown)
        parser = add_command(commands, name, run, purpose, usage + _LEGS * legs, more_formats)
        parser.add_argument("model", metavar="MODEL", help="a model file, or the name of a bundled model")
        if legs:
            parser.add_argument("legs", nargs="+", metavar="LEG", help="the external fields")
        if name != "vertex":
            parser.add_argument(
                "--loops", type=int, default=1, metavar="L", help="1, 2 or 3; the default is 1"
            )
        if not legs:
            meaning = "the most fields in an operator; required where power counting sets no end"
            parser.add_argument("--max-fields", type=int, metavar="N", help=meaning)
        if name not in ("vertex", "diagrams"):
            add_worker_options(parser)
        return parser

    add("vertex", _run_vertex, "a Feynman rule, with its factor i", 'qed "bar(psi)" psi A', legs=True)
    purpose = "the 1PI diagrams with some legs"
    parser = add("diagrams", _run_diagrams, purpose, "qcd G G", "qed A A --loops 2 --draw qed.svg", legs=True)
    parser.add_argument("--draw", metavar="F.svg", help="also draw them, in this SVG file")
    purpose = "the pole of the sum of those diagrams"
    add("divergence", _run_divergence, purpose, "qcd G G", 'qed "bar(psi)" psi --loops 2', legs=True)
    shown = "qed", "galileon --max-fields 3", "einstein --on-shell"
    parser = add("counterterms", _run_counterterms, "the counterterm Lagrangian", *shown, legs=False)
    parser.add_argument("--on-shell", action="store_true", help="also use the field equations")
    parser.add_argument("--topological", action="store_true", help="keep the Euler density as an operator")
    purpose = "the beta functions and anomalous dimensions"
    shown = "qed", "phi4 --loops 2", "model.toml --format latex"
    more = "standard-model --at standard-model", "scalar-eft --matrix", "qcd --format python --output qcd.py"
    parser = add("beta", _run_beta, purpose, *shown, *more, legs=False, more_formats=("python",))
    meaning = "give numbers, at the values in this TOML or JSON file, or at bundled ones; a later file wins"
    parser.add_argument("--at", action="append", metavar="F", help=meaning)
    meaning = "give the anomalous-dimension matrix of the coefficients of 1/cutoff"
    parser.add_argument("--matrix", action="store_true", help=meaning)
    parser.add_argument(
        "--only", metavar="NAMES", help="compute just what these parameters need, as in g1,g2"
    )

    purpose = "the parameters between two scales"
    lines = "standard-model --at standard-model --loops 2 --plot flow.png", "qcd --at F --start 91.2 --end 2"
    add_flow_options(add("run", run_flow, purpose, *lines, legs=False, more_formats=("csv", "wcxf")))

    purpose = "the fixed points as series in eps, with their exponents"
    lines = "phi4 --loops 3", "yukawa --plot flow.png"
    add_fixed_point_options(add("fixed-points", run_fixed_points, purpose, *lines, legs=False))

    usage = "  uvpole complete yukawa\n  uvpole complete fields.toml --output model.toml"
    purpose = "the model with every operator that its symmetries allow"
    parser = add_command(commands, "complete", _run_complete, purpose, usage)
    parser.add_argument("model", metavar="MODEL", help="a model file, or the name of a bundled model")
    meaning = "the most fields in a new operator; required where a field has no positive dimension"
    parser.add_argument("--max-fields", type=int, metavar="N", help=meaning)

    usage = "  uvpole examples\n  uvpole examples qed --output model.toml"
    parser = add_command(commands, "examples", _run_examples, "the bundled models, or the file of one", usage)
    parser.add_argument("name", nargs="?", metavar="NAME", help="the model whose file to give")
