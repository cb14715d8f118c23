"""The arguments and options of FeynCalc's objects."""

from collections.abc import Sequence

from uvpole.errors import refusal
from uvpole.language.exponents import numeric
from uvpole.language.syntax import (
    Call,
    Name,
    Node,
)


def is_call(node: Node, *names: str) -> bool:
    return isinstance(node, Call) and node.name in names


def items_of(node: Node) -> list[Node]:
    return node.arguments if isinstance(node, Call) and node.name == "List" else [node]


def check_dimension(given: Sequence[Node]) -> None:
    for node in given:
        if not isinstance(node, Name) and numeric(node) != 4:
            raise refusal("only objects in 4 or D dimensions can be read", node.place)


def arguments_of(node: Call) -> list[Node]:
    """Return the arguments without the options, which must not change the value of a pole."""
    arguments = []
    for argument in node.arguments:
        match argument:
            case Call(name="Rule", arguments=[Name(name="Dimension"), dimension]):
                check_dimension([dimension])
            case Call(name="Rule", arguments=[Name(name=option), _]):
                if option not in ("EtaSign", "Transversality", "DiracTraceEvaluate", "FCI", "FCE"):
                    raise refusal(f"the option {option} cannot be read", argument.place)
            case _:
                arguments.append(argument)
    return arguments


def option_of(node: Call, name: str) -> list[Node]:
    rules = (x.arguments for x in node.arguments if isinstance(x, Call) and x.name == "Rule")
    return [rule[-1] for rule in rules if isinstance(rule[0], Name) and rule[0].name == name][:1]
