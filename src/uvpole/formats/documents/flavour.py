"""What an output says about complex and flavoured parameters."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from flint import fmpq

from uvpole.algebra.conjugates import plain_name
from uvpole.algebra.ring import ring_of
from uvpole.algebra.tensor import Tensor
from uvpole.formats.notation.inventory import NAME, Inventory
from uvpole.formats.notation.text import FLAVOUR_DUMMIES, Notation, signed_sum
from uvpole.formats.printing.sums import scaled
from uvpole.language.flavour import flavour_marks
from uvpole.theory.model.fields import Model
from uvpole.theory.model.parameters import Image, Parameter
from uvpole.theory.operators.listing import Counterterm
from uvpole.theory.renormalization.running import Running

_Term = tuple[bool, tuple[int, ...]]  # whether it is conjugated, and the order of its indices


def marked(
    tensor: Tensor,
    model: Model,
    parameters: Mapping[str, Parameter],
    indices: Iterable[str],
    beside: str = "",
) -> Tensor:
    """Note in a result's ring what has flavour: some of its open `indices`, and its parameters with slots.

    The names of the model, and those in the text that it stands `beside`, are kept from its summed indices.
    """
    heads = {plain_name(atom.head.name) for atom in tensor.all_atoms()} if parameters else set()
    labels = [*(name for name in heads if name in parameters and parameters[name].flavours), *indices]
    if not labels:
        return tensor
    taken = [x for x in (*model.names, *NAME.findall(beside)) if x.rstrip("0123456789") in FLAVOUR_DUMMIES]
    vectors, scalars = tensor.used()
    marks = [*taken, *flavour_marks(labels)]
    return tensor.to(ring_of([*vectors, *tensor.indices], [*scalars, *marks], tensor.ring.dimension))


def marked_counterterms(
    found: Iterable[Counterterm], model: Model, parameters: Mapping[str, Parameter]
) -> list[Counterterm]:
    """Every open index of a coefficient is one of flavour."""
    return [
        replace(
            each,
            poles={k: marked(x, model, parameters, x.indices, each.operator) for k, x in each.poles.items()},
        )
        for each in found
    ]


def marked_running(running: Running, model: Model) -> Running:
    parameters = running.parameters
    beta, gamma = (
        {
            name: {n: marked(x, model, parameters, x.indices) for n, x in orders.items()}
            for name, orders in table.items()
        }
        for table in (running.beta, running.gamma)
    )
    generated = {n: marked_counterterms(x, model, parameters) for n, x in running.generated.items()}
    return replace(running, beta=beta, gamma=gamma, generated=generated)


def _term(image: Image) -> _Term:
    return image.conjugated, image.order


def _times(first: Image, second: Image) -> Image:
    """Put the `second` image of a parameter for the parameter in the `first`."""
    imaginary = -second.imaginary if first.conjugated else second.imaginary
    return Image(
        tuple(first.order[n] for n in second.order),
        first.conjugated != second.conjugated,
        first.real * second.real - first.imaginary * imaginary,
        first.real * imaginary + first.imaginary * second.real,
    )


def _identity(parameter: Parameter) -> Image:
    return Image(tuple(range(len(parameter.flavours))), False, fmpq(1), fmpq(0))


def _generators(parameter: Parameter) -> Iterator[Image]:
    """Yield enough of the symmetries for the others to follow."""
    group, generators = [_identity(parameter)], list[Image]()
    reached = {_term(group[0])}
    for image in sorted(parameter.symmetries, key=_term):
        if _term(image) not in reached:
            yield image
            generators.append(image)
            for member in group:
                for product in (_times(member, generator) for generator in generators):
                    if _term(product) not in reached:
                        reached.add(_term(product))
                        group.append(product)


def _remaining(parameter: Parameter) -> list[Image]:
    """Return the parameter minus its projection, with the terms added that its symmetries make equal."""
    identity, sums = _identity(parameter), dict[_Term, tuple[fmpq, fmpq]]()
    minus = [x._replace(real=-x.real, imaginary=-x.imaginary) for x in parameter.projector]
    for image in [identity, *minus] if minus else []:
        least = min((_times(image, x) for x in (identity, *parameter.symmetries)), key=_term)
        key = (least.conjugated and not parameter.real, least.order)
        real, imaginary = sums.get(key, (fmpq(0), fmpq(0)))
        sums[key] = real + least.real, imaginary + least.imaginary
    terms = [Image(order, flag, *sums[flag, order]) for flag, order in sorted(sums) if any(sums[flag, order])]
    size = (terms[0].real or terms[0].imaginary) if terms else 1
    return [x._replace(real=x.real / size, imaginary=x.imaginary / size) for x in terms]


def _spelt(name: str, images: Sequence[Image]) -> str:
    ring, terms = ring_of(), []
    for order, conjugated, real, imaginary in images:
        letters = ["p", *FLAVOUR_DUMMIES, *(f"p{n}" for n in range(1, len(order)))]
        text = name + (f"[{','.join(letters[n] for n in order)}]" if order else "")
        number = Tensor.of(ring, real) + Tensor.of(ring, imaginary, imaginary=True)
        negative, text = scaled(Notation([]), number, f"conj({text})" if conjugated else text, broken=False)
        terms.append((negative, text.replace(" * ", "*")))
    return signed_sum(terms, " ")


def relations(parameter: Parameter) -> Iterator[str]:
    """Yield equations from which all the symmetries of a parameter follow."""
    name, identity = parameter.name, _identity(parameter)
    for image in _generators(parameter):
        left = identity._replace(conjugated=image.conjugated)
        yield f"{_spelt(name, [left])} = {_spelt(name, [_times(left, image)])}"
    if terms := _remaining(parameter):
        yield f"{_spelt(name, terms)} = 0"


def parameter_comments(
    parameters: Mapping[str, Parameter], among: Iterable[Tensor] | None = None
) -> list[str]:
    """Return the symmetries of all parameters, or of those that stand `among` some tensors."""
    if among is not None and parameters:
        names = set(map(plain_name, Inventory.of(among).names))
        parameters = {name: each for name, each in parameters.items() if name in names}
    return list(itertools.chain.from_iterable(map(relations, parameters.values())))
