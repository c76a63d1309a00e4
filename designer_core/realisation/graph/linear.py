"""A graph as a linear system, in which each rounding is one more input. Values are in units of full scale."""

from fractions import Fraction
from functools import cached_property

import numpy as np

from designer_core.arrays import Array, real_if_possible
from designer_core.filters.response import polynomial_values
from designer_core.realisation.graph.nodes import SINGLE, WITH_MEMORY, Graph, Node, Op, Signal


def _rounds(node: Node) -> bool:
    return node.op == Op.SHIFT or (node.format == SINGLE and node.op not in (Op.INPUT, Op.DELAY))


class Linear:
    """The transfer functions of a single-rate graph. Its causes are the inputs, and then the nodes that round."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.roundings = [index for index, node in enumerate(graph.nodes) if _rounds(node)]
        self._memories = [index for index, _ in graph.memories()]

    @cached_property
    def _forms(self) -> Array:
        """Each node as a sum of the memories' outputs and the causes."""
        graph, count = self.graph, len(self._memories)
        forms = np.zeros((len(graph.nodes), count + len(self.graph.inputs) + len(self.roundings)))
        forms[[*self._memories, *self.graph.inputs, *self.roundings], np.arange(forms.shape[1])] = 1
        for index, node in enumerate(graph.nodes):
            for term in () if node.op in WITH_MEMORY else node.terms:
                weight = term.factor * graph.scale(node, term) if node.op == Op.SUM else 1
                forms[index] += weight * forms[term.node]
        return forms

    def responses(self, omega: Array) -> Array:
        """From each cause to each node, indexed by node, frequency and cause. Infinite at a pole."""
        count, forms = len(self._memories), self._forms
        direct = forms[:, None, count:] + np.zeros((len(omega), 1), complex)
        if not count:
            return np.asarray(direct)
        nodes = [self.graph.nodes[index] for index in self._memories]
        passing = np.array([self._passing(node, omega) for node in nodes]).T[:, :, None]
        sources = forms[[node.operand for node in nodes]]
        try:
            held = np.linalg.solve(np.eye(count) - passing * sources[:, :count], passing * sources[:, count:])
        except np.linalg.LinAlgError:
            return np.full(direct.shape, np.inf, complex)
        return np.asarray(direct + np.tensordot(forms[:, :count], held, (1, 1)))

    def _passing(self, node: Node, omega: Array) -> Array:
        if node.taps is not None:
            return polynomial_values(node.taps * self.graph.scale(node, node.terms[0]), omega)
        if node.op == Op.RUNNING:
            level = node.amount * np.sinc(omega * node.amount / (2 * np.pi)) / np.sinc(omega / (2 * np.pi))
            return np.asarray(level * np.exp(-0.5j * (node.amount - 1) * omega))
        return np.asarray(np.exp(-1j * node.amount * omega))

    def coefficient(self, label: str, unnamed: complex = 0) -> complex:
        """The value that the graph holds under a name. `unnamed` is for a graph that has no coefficients."""
        values = {name: term.factor * scale for name, (term, scale) in self.graph.coefficients().items()}
        real = values.get(label, values.get(f"{label}_re", 0.0))
        return complex(real, values.get(f"{label}_im", 0.0)) if values else unnamed

    def taps(self) -> Array:
        """Those that the graph of an FIR or a gain holds."""
        graph = self.graph
        firs = {node.terms[0].label: node for node in graph.nodes if node.op == Op.FIR}.values()
        parts = [node.taps * graph.scale(node, node.terms[0]) for node in firs if node.taps is not None]
        weighted = (part * unit for part, unit in zip(parts, (1, 1j), strict=False))
        return sum(weighted, np.zeros(1)) if parts else np.array([self.coefficient("gain")])

    def section(self) -> Array:
        """b0 b1 b2 1 a1 a2 of a graph of the second order or less, from its exact impulse response."""
        h = self._impulse_response(5)
        if determinant := _minus(_times(h[2], h[2]), _times(h[1], h[3])):
            tops = (
                _minus(_times(h[1], h[4]), _times(h[2], h[3])),
                _minus(_times(h[3], h[3]), _times(h[2], h[4])),
            )
            a1, a2 = (_complex(top) / _complex(determinant) for top in tops)
        else:
            a1, a2 = (-_complex(h[2]) / _complex(h[1]) if any(h[1]) else 0j), 0j
        first, second, third = map(_complex, h[:3])
        b2 = third + a1 * second + a2 * first if determinant else 0
        return real_if_possible([first, second + a1 * first, b2, 1, a1, a2])

    def _impulse_response(self, count: int) -> list["_Exact"]:
        graph, values = self.graph, [Fraction(0)] * len(self.graph.nodes)
        response: list[_Exact] = []
        for time in range(count):
            before, values = values, []
            for index, node in enumerate(graph.nodes):
                if node.op == Op.INPUT:
                    values.append(Fraction(time == 0 and index == self.graph.inputs[0]))
                elif node.op == Op.SUM:
                    weights = (
                        Fraction(term.factor) * Fraction(graph.scale(node, term)) for term in node.terms
                    )
                    pairs = zip(weights, node.terms, strict=True)
                    values.append(sum((weight * values[term.node] for weight, term in pairs), Fraction(0)))
                else:
                    values.append((before if node.op == Op.DELAY else values)[node.operand])
            response.append(
                (values[graph.outputs[0]], sum((values[index] for index in graph.outputs[1:]), Fraction(0)))
            )
        return response


def joined(responses: Array, signal: Signal) -> Array:
    """A signal's parts as one complex value."""
    return np.asarray(
        responses[signal[0]] + 1j * responses[signal[1]] if len(signal) > 1 else responses[signal[0]]
    )


_Exact = tuple[Fraction, ...]
"""A real and an imaginary part; nothing for a difference of 0."""


def _times(first: _Exact, second: _Exact) -> _Exact:
    return first[0] * second[0] - first[1] * second[1], first[0] * second[1] + first[1] * second[0]


def _minus(first: _Exact, second: _Exact) -> _Exact:
    return () if first == second else (first[0] - second[0], first[1] - second[1])


def _complex(value: _Exact) -> complex:
    return complex(*map(float, value))
