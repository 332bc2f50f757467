"""Reads the part of RON that `run.ron` is written in."""

import re
from collections import deque
from typing import Any

TOKEN = re.compile(r'"(?:[^"\\]|\\.)*"|[-+\w.]+|[^\s,]', re.DOTALL)
ESCAPE = re.compile(r"\\(?:u\{(\w+)\}|(.))")
ESCAPED = {"n": "\n", "r": "\r", "t": "\t", "0": "\0"}
CLOSERS = {"(": ")", "[": "]", "{": "}"}
WORDS = {"true": True, "false": False, "None": None}


def parse(text: str) -> Any:
    """Structs and maps become dicts, tuples become lists, and a variant becomes its name."""
    return _value(deque(TOKEN.findall(text)))


def _value(tokens: deque[str]) -> Any:
    token = tokens.popleft()
    if token == "Some":
        return _value(tokens)[0]
    if token in CLOSERS:
        return _group(tokens, token)
    if token.startswith('"'):
        return ESCAPE.sub(_unescaped, token[1:-1])
    for number in (int, float):
        try:
            return number(token)
        except ValueError:
            pass
    return WORDS.get(token, token)


def _group(tokens: deque[str], opener: str) -> Any:
    items, pairs = [], {}
    while tokens[0] != CLOSERS[opener]:
        item = _value(tokens)
        if tokens[0] == ":":
            tokens.popleft()
            pairs[item] = _value(tokens)
        else:
            items.append(item)
    tokens.popleft()
    return pairs if pairs or opener == "{" else items


def _unescaped(match: re.Match[str]) -> str:
    return chr(int(match[1], 16)) if match[1] else ESCAPED.get(match[2], match[2])
