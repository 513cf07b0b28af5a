"""YAML as users mean it, with the line of every key.

It follows YAML 1.2, where `1e5` is a number and `no` is text. PyYAML parses; its own loader follows
1.1, accepts a repeated key, and has no limit on nesting or aliases.
"""

import io
import re
from collections.abc import Iterator
from typing import Any

import yaml

from gpusim.core import limits
from gpusim.core.errors import BACKSLASH_ADVICE, InputError, Key

_INTEGER = re.compile(r"[-+]?[0-9]{1,30}")
_FLOAT = re.compile(r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?")
# Text copied from a web page has no-break spaces where YAML needs plain ones.
_PASTED_SPACES = re.compile(r"(?m)(?:^|(?<=[:,-]))[ \xa0]+")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d{3}")
_COUNTS = ("count", "per_room", "replicas", "max_replicas")
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}


def _scalar(event: yaml.ScalarEvent) -> Any:
    text = event.value
    if event.style or event.tag == "tag:yaml.org,2002:str":
        return text
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if _FLOAT.fullmatch(text) else _WORDS.get(text.lower(), text)


def _is_count(key: Key) -> bool:
    name = next((part for part in reversed(key) if isinstance(part, str)), "")
    return name.rpartition(".")[2] in _COUNTS


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


class _Builder:
    def __init__(self, events: Iterator[yaml.Event], source: str) -> None:
        self._events, self._source = events, source
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = 0
        self.lines: dict[Key, int] = {}

    def error(self, event: Any, message: str) -> InputError:
        return InputError(f"{self._source}, line {_line(event)}: {message}")

    def value(self, event: Any, key: Key) -> Any:
        self.lines.setdefault(key, _line(event))
        before = self._values
        if len(key) > limits.YAML_DEPTH:
            raise self.error(
                event, f"nested more than {limits.YAML_DEPTH} deep. Check the brackets."
            )
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self.error(
                    event, f"*{event.anchor} names no finished &{event.anchor} above it."
                )
            value, size = self._anchors[event.anchor]
            self._values += size
        elif isinstance(event, yaml.ScalarEvent):
            value = _scalar(event)
            if _is_count(key) and not event.style and _THOUSANDS.fullmatch(event.value):
                raise self.error(
                    event,
                    f"{event.value} may mean {value:g} or {event.value.replace('.', '')}. "
                    "Write a count without a point.",
                )
        else:
            value = (
                self._mapping(key) if isinstance(event, yaml.MappingStartEvent) else self._list(key)
            )
        self._values += 1
        if self._values > limits.YAML_VALUES:
            raise self.error(
                event,
                f"more than {limits.YAML_VALUES:,} values. Move long lists to CSV or WKT files.",
            )
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self._anchors[event.anchor] = value, self._values - before
        return value

    def _list(self, key: Key) -> list[Any]:
        items: list[Any] = []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            items.append(self.value(event, (*key, len(items))))
        return items

    def _mapping(self, key: Key) -> dict[str, Any]:
        items: dict[str, Any] = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self.error(event, "a key must be a word. Check the brackets and colons.")
            name = event.value
            if name in items:
                first = self.lines[(*key, name)]
                raise self.error(
                    event, f"'{name}' is repeated from line {first}. Keep one of them."
                )
            self.lines[(*key, name)] = _line(event)
            items[name] = self.value(next(self._events), (*key, name))
        merged = items.pop("<<", [])
        for base in merged if isinstance(merged, list) else [merged]:
            if not isinstance(base, dict):
                raise self.error(event, "<< takes an alias of keys and values, such as *adults.")
            items = base | items
        return items


def parse_yaml(text: str, source: str) -> tuple[Any, dict[Key, int]]:
    if "\xa0" in text:
        text = _PASTED_SPACES.sub(lambda spaces: " " * len(spaces[0]), text)
    events = yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    builder, documents = _Builder(events, source), list[Any]()
    try:
        for event in events:
            if isinstance(event, yaml.DocumentStartEvent):
                value = builder.value(next(events), ())
                if value is not None and documents:
                    raise builder.error(event, "a second document starts. Keep one in each file.")
                documents += [] if value is None else [value]
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        line = mark.line if mark else text.count("\n", 0, getattr(error, "position", 0))
        has_tab = "\t" in "".join(text.split("\n")[line : line + 1])
        remedy = (
            "Indent with spaces, not tabs."
            if has_tab
            else "Check indentation, brackets and quotes."
        )
        cause: str = getattr(error, "problem", None) or getattr(error, "reason", "")
        if "escape" in cause or "hexdecimal" in cause.replace("hexa", "hex"):
            remedy = BACKSLASH_ADVICE
        raise InputError(f"{source}, line {line + 1}: not valid YAML ({cause}). {remedy}") from None
    return (documents[0] if documents else None), builder.lines


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True


def _text(dumper: _Dumper, text: str) -> yaml.Node:
    style = (
        "|" if "\n" in text else "'" if _FLOAT.fullmatch(text) or text.lower() in _WORDS else None
    )
    return dumper.represent_scalar("tag:yaml.org,2002:str", text, style)


_Dumper.add_representer(str, _text)


def _lay_out(node: yaml.Node, depth: int) -> None:
    if isinstance(node, yaml.CollectionNode):
        node.flow_style = depth <= 0
        for item in node.value:
            _lay_out(item[1] if isinstance(item, tuple) else item, depth - 1)


def dump_yaml(data: Any, one_line_from: int | None = None) -> str:
    """From that depth on, each value takes one line."""
    if one_line_from is None:
        return yaml.dump(
            data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None
        )
    node = _Dumper(io.StringIO(), sort_keys=False).represent_data(data)
    _lay_out(node, one_line_from)
    return str(yaml.serialize(node, Dumper=_Dumper, allow_unicode=True, width=240))
