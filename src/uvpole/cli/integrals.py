"""The commands `integral` and `pairings`."""

import argparse
import os
import sys

from uvpole.api.integral import pole_of, problems_of
from uvpole.api.operands import DEFAULT_DIMENSION
from uvpole.cli.options import Commands, add_command, add_worker_options
from uvpole.cli.output import deliver, deliver_result
from uvpole.errors import Source, refusal
from uvpole.formats.documents.poles import MEASURES
from uvpole.formats.read.dialects import DIALECTS
from uvpole.limits import MAX_INPUT_BYTES

_INTEGRAL_EXAMPLES = """\
  uvpole integral "l.p^2 / ((l^2 - m^2) * ((l+p)^2 - M^2))"
  uvpole integral "tr(gamma[mu] / (slash(l) - m) * gamma[nu] / (slash(l+p) - m))" --format latex
  uvpole integral "(2*p - l)^2 / (l^2 * ((p-l)^2 - m^2))" --set "p.p=m^2"
  uvpole integral "1/(l1^2 * l2^2 * (l1+l2+p)^2)" --loop l1,l2
  uvpole integral "SPD[k, p]^2 FAD[{k, m}, k + p]" --from feyncalc --loop k

The metric is (+,-,-,-), and d = d0 - 2 eps. Infrared poles never enter."""
_DECLARATIONS = {
    "vectors": "vectors whose use does not show what they are",
    "symmetric": "symmetric tensors",
    "antisymmetric": "antisymmetric tensors",
    "traceless": "traceless tensors",
}


def _source(options: argparse.Namespace) -> Source:
    text, path = options.integrand, options.file
    if text is not None and path is not None:
        raise refusal("give either an integrand or --file, not both")
    if given := text not in (None, "-"):
        text = text[1:] if text.startswith(" -") else text  # `main` shields a leading minus sign
        if not any("\udc80" <= character <= "\udcff" for character in text):  # bytes left undecoded
            return Source(text)
    from uvpole.formats.files.decoding import decode, read_text

    if given:
        return Source(decode(os.fsencode(text), "the integrand"))
    if path not in (None, "-"):
        return Source(read_text(path), path)
    if sys.stdin is None or (text is path and sys.stdin.isatty()):
        raise refusal("there is no integrand", hint="Give it in quotes, with --file F, or on standard input.")
    try:
        data = sys.stdin.buffer.read(MAX_INPUT_BYTES + 1)
    except OSError as error:
        raise refusal(f"cannot read standard input: {error.strerror}") from None
    return Source(decode(data, "standard input"), "standard input")


def _run_integral(options: argparse.Namespace) -> None:
    declared = {kind: getattr(options, kind) for kind in (*_DECLARATIONS, "color")}
    problems = problems_of(
        _source(options), options.loop, options.dimension, options.set, options.dialect, declared
    )
    poles = [
        (
            label,
            pole_of(problem, options.measure, options.explain, options.workers, spooled=len(problems) == 1),
        )
        for label, problem in problems
    ]
    if not poles[0][0]:
        deliver_result(poles[0][1], options)
        return
    from uvpole.api.integrals import LabelledPoles

    deliver_result(LabelledPoles(poles), options)


def _run_pairings(options: argparse.Namespace) -> None:
    from uvpole.api.pairings import pairings
    from uvpole.formats.documents.tables import pairings_document

    powers = tuple(options.powers)
    deliver(pairings_document(powers, pairings(powers), options.format), options.output)


def add_commands(commands: Commands) -> None:
    parser = add_command(
        commands, "integral", _run_integral, "the ultraviolet pole of an integral", _INTEGRAL_EXAMPLES
    )
    add = parser.add_argument
    add("integrand", nargs="?", metavar="EXPR", help="the integrand; without it, standard input is read")
    add("--file", metavar="F", help="read the integrand from this file")
    add("--from", dest="dialect", choices=DIALECTS, help="the integrand is in this tool's notation")
    add(
        "--loop",
        default="l",
        metavar="NAMES",
        help="the loop momentum, or up to three as in l1,l2; the default is l",
    )
    add("--dimension", type=int, default=DEFAULT_DIMENSION, metavar="D0", help="even; the default is 4")
    for kind, meaning in _DECLARATIONS.items():
        add(f"--{kind}", action="append", default=[], metavar="NAMES", help=f"{meaning}, with commas")
    add("--color", metavar="N", help="T, f, dsym and delta are those of SU(N); a name or a number")
    add("--set", action="append", default=[], metavar="RULE", help="such as p.p=m^2 or q=-p; repeatable")
    add("--measure", choices=MEASURES, default="standard", help="1/(2 pi)^d, 1/(i pi^(d/2)) or none")
    add("--explain", action="store_true", help="show the power counting, vacuum integrals and pairings")
    add_worker_options(parser)

    purpose = "the pairings of (l.q1)^s1 ... (l.qn)^sn, with their weights"
    parser = add_command(commands, "pairings", _run_pairings, purpose, "  uvpole pairings 4 4 4")
    parser.add_argument("powers", nargs="+", type=int, metavar="POWER", help="s1 ... sn")
