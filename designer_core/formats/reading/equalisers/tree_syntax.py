"""YAML, JSON and PipeWire's looser JSON, as trees whose values know their lines."""

import json
import re
from contextlib import suppress

import yaml

from designer_core import limits
from designer_core.errors import InputError
from designer_core.formats.reading.coverage import Coverage
from designer_core.formats.reading.equalisers.tree import Setting

_TOKEN = re.compile(r'\n|#.*|"(?:[^"\\]|\\.)*"|[\[\]{}"]|[^\s\[\]{}:=,"#]+')
_NULLS = ("", "~", "null", "Null", "NULL")


class _Builder:
    def __init__(self) -> None:
        self.top = Setting([], 1)
        self.open = [self.top]
        self.key: Setting | None = None

    def add(self, node: Setting) -> None:
        parent = self.open[-1]
        if isinstance(parent.value, list):
            node.name = parent.name
            parent.value.append(node)
        elif self.key is None:
            if not isinstance(node.value, str):
                raise node.error("a setting's name is missing")
            self.key = node
        else:
            node.name, node.line = self.key.as_text, self.key.line
            parent.put(node.name, node)
            self.key = None

    def enter(self, node: Setting) -> None:
        self.add(node)
        self.open.append(node)
        limits.require_at_most(len(self.open), limits.NESTING, "the depth of nesting")

    def leave(self) -> Setting:
        if self.key:
            raise self.key.error(f"'{self.key.as_text[:40]}' has no value")
        return self.open.pop()

    def root(self) -> Setting:
        first, *others = self.top.children() or [Setting(None, 1)]
        if more := [node for node in others if node.value is not None]:
            raise more[0].error("a second configuration starts here; keep one")
        return first


def _size(node: Setting) -> int:
    return 1 + sum(map(_size, node.children()))


def _merge(node: Setting) -> None:
    if isinstance(node.value, dict) and (shared := node.value.pop("<<", None)):
        for source in shared.value if isinstance(shared.value, list) else [shared]:
            node.value = source.entries() | node.value


def of_yaml(text: str) -> Setting:
    """Parse YAML. Only the syntax is read, so no tag can construct anything."""
    builder, anchors, pending, size = _Builder(), dict[str, Setting](), dict[Setting, str](), 0
    try:
        for event in yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
            line = event.start_mark.line + 1
            if isinstance(event, yaml.AliasEvent):
                if not (named := anchors.get(event.anchor)):
                    raise InputError(f"the alias '{event.anchor[:40]}' is not defined yet", line=line)
                size += _size(named)
                limits.require_at_most(size, limits.FIR_TAPS * 4, "the number of values that aliases repeat")
                builder.add(Setting(named.value, line))
            elif isinstance(event, yaml.ScalarEvent):
                node = Setting(None if not event.style and event.value in _NULLS else event.value, line)
                builder.add(node)
                anchors[event.anchor] = node
            elif isinstance(event, yaml.CollectionStartEvent):
                builder.enter(node := Setting({} if isinstance(event, yaml.MappingStartEvent) else [], line))
                pending[node] = event.anchor
            elif isinstance(event, yaml.CollectionEndEvent):
                _merge(node := builder.leave())
                anchors[pending.pop(node)] = node
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", "a character is wrong")
        raise InputError(f"the YAML is damaged: {problem}", line=mark and mark.line + 1) from None
    except RecursionError:
        raise InputError("its aliases are nested too deeply") from None
    return builder.root()


def _unquoted(token: str) -> str:
    with suppress(ValueError):
        return str(json.loads(token))
    return token[1:-1]


def of_loose_json(text: str) -> Setting:
    """Parse JSON in which quotes, commas, colons and the outer braces may be left out."""
    builder, line, floor = _Builder(), 1, 1
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token[0] not in "\n#{" and not builder.top.value:
            builder.enter(Setting({}, line))
            floor = 2
        if token in ("{", "["):
            builder.enter(Setting({} if token == "{" else [], line))
        elif token in ("}", "]"):
            if len(builder.open) <= floor or isinstance(builder.leave().value, dict) != (token == "}"):
                raise InputError(f"this '{token}' closes nothing", line=line)
        elif token == '"':
            raise InputError("a quote is not closed", line=line)
        elif token[0] not in "\n#":
            builder.add(
                Setting(_unquoted(token) if token[0] == '"' else None if token == "null" else token, line)
            )
        line += token.count("\n")
    if len(builder.open) > floor:
        raise builder.open[-1].error("a bracket is not closed")
    builder.leave()
    return builder.root()


def comments(text: str) -> list[str]:
    """A clause on the comments that hold numbers."""
    coverage = Coverage(text)
    for match in re.finditer(r"(?m)(?<!\S)#.*", text):
        coverage.mark_ignored(*match.span())
    return coverage.clauses()
