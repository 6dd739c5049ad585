"""The science, which notebooks import: designs, indicators, evidence, claims and ``Study``."""
