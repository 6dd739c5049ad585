"""The released command for ``python -m gfjsp.suite.builder``. An alias could not be run."""

from gfjsp.suite.builder import build_suite

if __name__ == "__main__":
    build_suite()
