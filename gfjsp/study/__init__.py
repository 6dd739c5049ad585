"""The science, which notebooks import: designs, indicators, evidence, claims and ``Study``."""

from gfjsp import aliases as aliases
