from dataclasses import replace

import pytest
from helpers import DATA

from gfjsp import InputError, read_case
from gfjsp.model.case import Job, Machine, Operation, Option


def one_job(*options, swarf_kg=0.0):
    return {"jobs": (Job("J1", (Operation(options, swarf_kg),)),)}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"jobs": ()}, "needs 1 to 50,000 operations"),
        (one_job(), "one or more options"),
        (one_job(Option(3, 1.0)), "known machines"),
        (one_job(Option(-1, 1.0)), "known machines"),
        (one_job(Option(0, 1.0), Option(0, 2.0)), "distinct"),
        (one_job(Option(0, float("nan"))), "values must be numbers"),
        (one_job(Option(0, 1.0), swarf_kg=31), "more swarf"),
        ({"travel_s": ((0.0,),)}, "5 rows of 5"),
        ({"travel_s": ((1.0,) * 5,) * 5}, "to itself"),
        ({"transported": False}, "without transport"),
    ],
)
def test_an_invalid_case_cannot_be_made(tiny, change, message):
    with pytest.raises(InputError, match=message):
        replace(tiny, **change)


CORRIDOR = read_case(DATA / "corridor.data")
SLOWER = tuple(tuple(10 * time for time in row) for row in CORRIDOR.travel_s)


def other_floor(**changes):
    return {"floor": CORRIDOR.floor._replace(**changes)}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"travel_s": SLOWER},
            "travel_s has 20 from M1 to M2, but the floor's shortest path takes 2",
        ),
        ({"empty_travel_s": SLOWER}, "empty_travel_s has 20 from M1 to M2"),
        (other_floor(step_s=2), "travel_s has 2 from M1 to M2, .* takes 4"),
        (other_floor(step_s=0), "step_s must be above 0"),
        (other_floor(rows=("..#.",)), "does not join all locations"),
        (other_floor(rows=("...",)), "row 1, column 4 is in a wall, or off the floor"),
        (other_floor(rows=("....", ".")), "rows of one length"),
    ],
)
def test_a_case_has_the_travel_times_of_its_floor(change, message):
    with pytest.raises(InputError, match=message):
        replace(CORRIDOR, **change)


def test_digest_follows_content_not_name(tiny):
    assert replace(tiny, name="other").digest == tiny.digest
    assert replace(tiny, parameters=tiny.parameters._replace(agvs=3)).digest != tiny.digest


def test_summary_in_jupyter_keeps_labels_as_text(tiny):
    html = replace(tiny, machines=(Machine("<b>x"), *tiny.machines[1:]))._repr_html_()
    assert "&lt;b&gt;x, M2, M3" in html
    assert "operations: 7" in repr(tiny)


def test_lists_that_are_changed_afterwards_do_not_change_a_case(tiny):
    jobs, travel_s = list(tiny.jobs), [list(row) for row in tiny.travel_s]
    case = replace(tiny, jobs=jobs, travel_s=travel_s)
    jobs.pop()
    travel_s[0].clear()
    assert case == tiny
