"""The algorithms, behind one call: ``solve``."""
