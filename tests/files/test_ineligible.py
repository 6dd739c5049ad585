import pytest

from gfjsp.files.cells.numbers import note_suspects
from gfjsp.support.errors import Notice


@pytest.mark.parametrize(
    ("operations", "start"),
    [
        ([[0, 3], [2, 4]], "shop: 1 operation has a time of 0 "),
        ([[0, 3], [0, 4]], "shop: 2 operations have a time of 0 "),
    ],
)
def test_the_note_counts_the_operations_with_a_suspect_time(operations, start):
    with pytest.warns(Notice, match=start):
        note_suspects("shop", operations)
