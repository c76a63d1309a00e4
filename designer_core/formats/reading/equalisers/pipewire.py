"""Reading the graph of a PipeWire filter chain."""

import re
from collections.abc import Iterator

from designer_core import limits
from designer_core.errors import InputError, suggestion
from designer_core.formats.reading.equalisers.bands import at_line
from designer_core.formats.reading.equalisers.named_files import NamedFiles
from designer_core.formats.reading.equalisers.pipewire_nodes import LABELS, BuiltinReader, section_of
from designer_core.formats.reading.equalisers.routing import (
    MOST_CHANNELS,
    ChannelMix,
    EqConfig,
    mixed,
    through,
)
from designer_core.formats.reading.equalisers.tree import Setting, left_out, other_settings
from designer_core.formats.reading.equalisers.tree_syntax import comments, of_loose_json
from designer_core.formats.reading.questions import Answers
from designer_core.formats.tables.lines import shortened

_GRAPH = "filter.graph"
_SIGNATURE = re.compile(r'filter\.graph"?\s*[=:]?\s*\{')
_PORTS = range(1, 9)
_MOST_NODES = 256


def recognises(text: str) -> bool:
    """Whether the text has a filter.graph."""
    return bool(_SIGNATURE.search(text))


def _chains(node: Setting) -> Iterator[Setting]:
    if isinstance(node.value, dict) and _GRAPH in node.value:
        yield node
    else:
        for child in node.children():
            yield from _chains(child)


def _label(node: Setting) -> str:
    if (kind := node.text("type")) != "builtin":
        raise node.error(f"only built-in filters can be imported, and this one is {shortened(kind)}")
    return node.choice("label", {name: name for name in LABELS})


def _ports(node: Setting, side: str) -> list[str]:
    is_numbered = _label(node) == "param_eq" or (_label(node), side) == ("mixer", "In")
    return [f"{side} {number}" for number in _PORTS] if is_numbered else [side]


class _Graph:
    """A port is a node and the port's name."""

    def __init__(self, graph: Setting, builtins: BuiltinReader, count: int) -> None:
        self.builtins = builtins
        graph.skip("capture.volumes", "playback.volumes")
        self.nodes = graph.items("nodes", is_needed=True)
        limits.require_at_most(len(self.nodes), _MOST_NODES, "the number of nodes")
        if not self.nodes:
            raise graph.error("the graph has no nodes")
        self.by_name = {node.text("name", ""): node for node in reversed(self.nodes)}
        self.feeds: dict[tuple[Setting, str], tuple[Setting, str]] = {}
        for link in graph.items("links"):
            target, source = self._port(link["input"], "In"), self._port(link["output"], "Out")
            if self.feeds.setdefault(target, source) != source:
                raise link.error("an input takes one link; a mixer joins several")
        self.inputs, self.outputs = self._ends(graph, "In", count), self._ends(graph, "Out", count)
        self.signals: dict[tuple[Setting, str], ChannelMix | None] = {}

    def _ends(self, graph: Setting, side: str, count: int) -> list[tuple[Setting, str] | None]:
        """Unless they are listed, they are the ports of the first node and of the last."""
        if listed := graph.items(f"{side.lower()}puts"):
            limits.require_at_most(len(listed), MOST_CHANNELS, "the number of channels")
            return [self._port(port, side) if port.value is not None else None for port in listed]
        node = self.nodes[0 if side == "In" else -1]
        return [(node, port) for port in _ports(node, side)[:count]]

    def _port(self, written: Setting, side: str) -> tuple[Setting, str]:
        name, colon, port = written.as_text.rpartition(":")
        if colon and name not in self.by_name:
            raise written.error(f"there is no node '{shortened(name)}'{suggestion(name, self.by_name)}")
        node = self.by_name[name] if colon else self.nodes[0 if side == "In" else -1]
        if port not in (ports := _ports(node, side)):
            raise written.error(f"'{shortened(written.as_text)}' is not among the ports {', '.join(ports)}")
        return node, port

    def run(self, copy: int, names: list[str]) -> list[ChannelMix]:
        """The outputs of one copy of the graph. `names` are those of its input channels."""
        self.builtins.copy, self.signals = copy, {}
        return [self.leaving(*port, names) if port else {} for port in self.outputs]

    def _arriving(self, node: Setting, port: str, names: list[str]) -> ChannelMix:
        if (node, port) in self.feeds:
            return self.leaving(*self.feeds[node, port], names)
        return {names[self.inputs.index((node, port))]: ()} if (node, port) in self.inputs else {}

    def leaving(self, node: Setting, port: str, names: list[str]) -> ChannelMix:
        """The signal at an output port. `names` are those of the input channels."""
        if (node, port) not in self.signals:
            self.signals[node, port] = None
            if (label := _label(node)) == "mixer":
                control = section_of(node, "control")
                terms = [
                    (control.number(f"Gain {n}", 1), self._arriving(node, f"In {n}", names)) for n in _PORTS
                ]
                with at_line(node.line):
                    self.signals[node, port] = mixed(terms, self.builtins.fs)
            else:
                arriving = self._arriving(node, port.replace("Out", "In"), names)
                if not arriving and label != "param_eq":
                    self.builtins.notes.append(f"line {node.line}: no sound reaches this node")
                with at_line(node.line):
                    stages = self.builtins.stages(node, label, int(port[4:] or 0))
                    self.signals[node, port] = through(arriving, stages)
        if (signal := self.signals[node, port]) is None:
            raise node.error("the links form a loop")
        return signal


def _setting(chain: Setting, stream: str, key: str) -> Setting | None:
    return section_of(chain, f"{stream}.props").get(key) or chain.get(key)


def _positions(chain: Setting, stream: str) -> list[str]:
    if not (stated := _setting(chain, stream, "audio.position")):
        return []
    is_list = isinstance(stated.value, list)
    return [item.as_text for item in stated.children()] if is_list else re.findall(r"\w+", stated.as_text)


def _names(positions: list[str], count: int) -> list[str]:
    return positions[:count] if len(set(positions[:count])) == count else [str(n + 1) for n in range(count)]


def _chosen_chain(root: Setting, answers: Answers) -> tuple[Setting, list[str]]:
    chains: dict[str, Setting] = {}
    for number, chain in enumerate(_chains(root), 1):
        name = chain.text("node.description", "") or chain.text("media.name", "")
        chains[name if name and name not in chains else str(number)] = chain
    if not chains:
        raise InputError("its filter.graph is commented out, or damaged")
    choices = {name: f"{name} (line {chain.line})" for name, chain in chains.items()}
    key = answers.choose("part", "it has several filter chains", choices)
    return chains[key], [f"the chain {shortened(key)}"] if len(chains) > 1 else []


def read(text: str, fs: float, answers: Answers, files: NamedFiles) -> EqConfig:
    """Follow each channel through a filter chain. Asks which, if there are several."""
    root = of_loose_json(text)
    chain, which = _chosen_chain(root, answers)
    if stated := _setting(chain, "capture", "audio.rate"):
        with at_line(stated.line):
            limits.require_rate(fs := stated.as_number)
    builtins, positions = BuiltinReader(fs, files), _positions(chain, "capture")
    channels = _setting(chain, "capture", "audio.channels")
    count = channels.as_index(MOST_CHANNELS + 1) if channels else len(positions) or len(_PORTS)
    graph = _Graph(chain[_GRAPH], builtins, count)
    width = len(graph.inputs)
    sources = _names(positions, width)
    outputs = graph.run(0, sources)
    if builtins.copies_differ and (channels or positions) and count >= 2 * width:
        sources = _names(positions, count // width * width)
        starts = range(0, len(sources), width)
        outputs = [
            signal for start in starts for signal in graph.run(start // width, sources[start : start + width])
        ]
    elif builtins.copies_differ:
        builtins.notes.append("a convolver names no channel, so it takes the first of its response")
    signals = dict(zip(_names(_positions(chain, "playback"), len(outputs)), outputs, strict=True))
    reached = {node for node, _ in graph.signals}
    for node in graph.nodes:
        if node not in reached:
            node.is_skipped = True
            builtins.notes.append(f"line {node.line}: left out, as no link leads from this node to an output")
    return EqConfig(
        signals,
        fs if stated or builtins.needs_rate else None,
        (*builtins.notes, *left_out(chain[_GRAPH])),
        ("PipeWire", *which, *builtins.understood, *other_settings(root, chain[_GRAPH]), *comments(text)),
        tuple(sources),
        omissions=tuple(builtins.omissions),
    )
