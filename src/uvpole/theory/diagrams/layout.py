"""A graph made ready for its Feynman rules: the numbers of its legs, its sign, and its momenta."""

import itertools
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from uvpole.algebra.atoms import permutation_sign
from uvpole.theory.diagrams.graphs import ANY, Graph
from uvpole.theory.model.fields import Field, Legs, Model
from uvpole.theory.rules.waves import momentum

Momentum = Counter[str]


def _plus(*terms: Momentum, sign: int = 1) -> Momentum:
    result: Momentum = Counter()
    for term in terms:
        result.update({vector: sign * c for vector, c in term.items()})
    return result


@dataclass(frozen=True)
class Socket:
    """What a field of a vertex is joined to: the external leg `leg`, or the end `end` of a line."""

    field: str
    leg: int = ANY
    end: str = ""


class Layout:
    """A graph with its legs numbered and its lines plugged into its vertices."""

    def __init__(self, model: Model, legs: Legs, graph: Graph) -> None:
        self.model, self.legs, self.graph, self.lines = model, legs, graph, graph.lines()
        unused = {name: iter([n for n, leg in enumerate(legs) if leg == name]) for name in legs}
        self.numbers = [[next(unused[name]) if n == ANY else n for name, n in v.legs] for v in graph.vertices]
        self.sockets = [[Socket(legs[n], n) for n in numbers] for numbers in self.numbers]
        for n, (start, a, end, b) in enumerate(itertools.chain(*self.lines)):
            self.sockets[start].append(Socket(a, end=f"{n}<"))
            self.sockets[end].append(Socket(b, end=f"{n}>"))
        for sockets in self.sockets:
            sockets.sort(key=lambda socket: socket.field)
        cycle = [n for numbers in self.numbers for n in numbers]
        after_last = cycle.index(len(legs) - 1) + 1
        self.cycle = tuple(cycle[after_last:] + cycle[:after_last])

    def sign(self, *, paired: bool = False) -> int:
        """Return the sign of bringing the anticommuting fields to the order of the legs, and of the lines.

        If `paired`, vertices and legs count in the order of `in_pairs`, so that a closed loop gives -1.
        """
        fields = self.model.fields
        groups = [*self.sockets, [Socket(leg, n) for n, leg in enumerate(self.legs)]]
        if paired:
            groups = [[group[n] for n in in_pairs([fields[s.field] for s in group])] for group in groups]
        *vertices, target = groups
        for n, (_, a, _, b) in enumerate(itertools.chain(*self.lines)):
            ends = [Socket(a, end=f"{n}<"), Socket(b, end=f"{n}>")]
            target += ends[::-1] if fields[a].barred else ends
        return permutation_sign(
            [target.index(s) for sockets in vertices for s in sockets if fields[s.field].odd]
        )

    def momenta(self, loops: Sequence[str]) -> dict[Socket, Momentum]:
        """Return the momentum that enters through each socket.

        The label of a leg's momentum stands for the sum of all up to it in `cycle`, which keeps lines short.
        """
        partial = {n: Counter([momentum(n)] if n < len(self.legs) - 1 else []) for n in self.cycle}
        flows = {
            Socket(self.legs[n], n): _plus(partial[n], _plus(partial[before], sign=-1))
            for before, n in zip(self.cycle[-1:] + self.cycle, self.cycle, strict=False)
        }

        def entering(vertex: int) -> Momentum:
            return _plus(*(flows[Socket(self.legs[n], n)] for n in self.numbers[vertex]))

        count, passed, unspent = 0, len(self.graph.nodes), entering(0)
        for k, path in enumerate(self.lines):
            earlier = [n for numbers in self.numbers + self.numbers[:passed] for n in numbers]
            flow = _plus(Counter([loops[k]]), partial[earlier[-1]]) if k < len(loops) else unspent
            unspent = _plus(unspent, _plus(flow, sign=-1))
            for _, a, end, b in path:
                flows[Socket(a, end=f"{count}<")] = _plus(flow, sign=-1)
                flows[Socket(b, end=f"{count}>")] = flow
                flow, count = _plus(flow, entering(end)), count + 1
            passed += len(path) - 1
        return {socket: Counter({v: c for v, c in flow.items() if c}) for socket, flow in flows.items()}


def in_pairs(fields: Sequence[Field]) -> list[int]:
    """Return the positions of the anticommuting fields: the first barred, the first other, and so on."""
    order = []
    for spinors in (True, False):
        own = [n for n, field in enumerate(fields) if field.odd and field.spinor == spinors]
        pairs = itertools.zip_longest(
            (n for n in own if fields[n].barred), (n for n in own if not fields[n].barred)
        )
        order += [n for pair in pairs for n in pair if n is not None]
    return order
