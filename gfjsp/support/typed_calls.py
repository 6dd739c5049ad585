"""Calling a kernel many times from Python."""

from typing import Any

import numba

from gfjsp.support.jit import Function


def typed_once(kernel: Function, *arguments: object) -> Function:
    """A kernel for arguments of exactly these types, which it no longer tests.

    Finding the types of a shop's arrays takes longer than ten decodes.
    """
    dispatcher: Any = kernel
    compiled: Function = dispatcher.compile(tuple(map(numba.typeof, arguments)))
    return compiled
