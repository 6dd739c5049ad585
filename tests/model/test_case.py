from dataclasses import replace

import pytest

from gfjsp import InputError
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


def test_digest_follows_content_not_name(tiny):
    assert replace(tiny, name="other").digest == tiny.digest
    assert replace(tiny, parameters=tiny.parameters._replace(agvs=3)).digest != tiny.digest


def test_summary_in_jupyter_keeps_labels_as_text(tiny):
    html = replace(tiny, machines=(Machine("<b>x"), *tiny.machines[1:]))._repr_html_()
    assert "&lt;b&gt;x, M2, M3" in html
    assert "operations: 7" in repr(tiny)
