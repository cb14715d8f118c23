"""From a model's own tensors to the integrand language, in which all results are written."""

from uvpole.algebra.color_constants import as_constants
from uvpole.algebra.tensor import Tensor
from uvpole.theory.model.parameters import with_conjugates
from uvpole.theory.rules.feynman import Rules


def as_result(rules: Rules, tensor: Tensor) -> Tensor:
    tensor = tensor.cancelled() if tensor.ring.relations else tensor
    tensor = as_constants(with_conjugates(rules.model, rules.parameters, tensor))
    return rules.model.unknown.shown(tensor) if rules.model.unknown else tensor
