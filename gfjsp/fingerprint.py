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


@cache
def code_digest(*patterns: str) -> str:
    """Digest of the package's files that match. Comments, docstrings and layout do not count."""
    sources = []
    for path in sorted(path for pattern in patterns for path in PACKAGE.glob(pattern)):
        tree = ast.parse(path.read_bytes())
        for node in ast.walk(tree):
            documented = isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef)
            if documented and ast.get_docstring(node):  # type: ignore[arg-type]
                del node.body[0]  # type: ignore[attr-defined]
        sources.append(ast.dump(tree))
    return digest(sources)
