"""Digests of content and of source code, which key the caches."""

import ast
import hashlib
import json
from functools import cache

from gfjsp.locations import PACKAGE


def digest(content: object) -> str:
    """SHA-256 of bytes, or of anything that JSON can hold."""
    data = content if isinstance(content, bytes) else json.dumps(content, sort_keys=True).encode()
    return hashlib.sha256(data).hexdigest()


def _plain(node: object) -> object:
    """A syntax tree without docstrings, and without the empty parts that differ between Pythons."""
    if isinstance(node, ast.JoinedStr):
        parts = (p.value if isinstance(p, ast.Constant) else [_plain(p)] for p in node.values)
        return ["f", "".join(p if isinstance(p, str) else json.dumps(p) for p in parts)]
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, ast.AST):
        fields = [[name, _plain(value)] for name, value in ast.iter_fields(node)]
        return [type(node).__name__, *(field for field in fields if field[1] not in (None, []))]
    if isinstance(node, list):
        texts = [n for n in node if isinstance(n, ast.Expr) and isinstance(n.value, ast.Constant)]
        return [_plain(item) for item in node if item not in texts]
    return node


@cache
def _parsed(source: bytes) -> object:
    return _plain(ast.parse(source))


@cache
def code_digest(*patterns: str) -> str:
    """Digest of the package's files that match. Comments, docstrings and layout do not count."""
    paths = sorted(path for pattern in patterns for path in PACKAGE.glob(pattern))
    return digest([_parsed(path.read_bytes()) for path in paths])
