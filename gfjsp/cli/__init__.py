"""The command line: the parser, and a file for each command."""

from gfjsp.cli.parser import main

__all__ = ["main"]
