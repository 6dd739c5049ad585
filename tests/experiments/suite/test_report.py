"""The report of ``gfjsp compare``."""

import numpy as np

from gfjsp.experiments.suite.comparison import Comparison
from gfjsp.experiments.suite.entrants import Finish
from gfjsp.experiments.suite.report import latex_table


def test_a_name_stays_text_in_latex():
    comparison = Comparison.of([Finish("S01", "[v2] a<b_%", 0, np.ones((1, 3)))])
    assert "\n" + r"{[}v2] a\textless{}b\_\% & 1.00 &" in latex_table(comparison)
