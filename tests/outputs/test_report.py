"""The report of ``gfjsp compare``."""

import numpy as np

from gfjsp.study.comparison import Comparison
from gfjsp.suite.report import latex_table


def test_a_name_stays_text_in_latex():
    comparison = Comparison.of("[v2] a<b_%", {("S01", 0): {"front": np.ones((1, 3))}})
    assert "\n" + r"{[}v2] a\textless{}b\_\% & 1.00 &" in latex_table(comparison)
