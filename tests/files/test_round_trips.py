"""Random shops, written in each form, read back equal; damaged, they are read or refused."""

from dataclasses import replace

import pytest
from helpers import cases
from hypothesis import given, settings
from hypothesis import strategies as st

import gfjsp
from gfjsp.files.plain_shop import plain_shop
from gfjsp.files.text.text_forms import FORMS

pytestmark = pytest.mark.filterwarnings("ignore::gfjsp.Notice")
TIMES = st.sampled_from([1, 2, 7, 12.5, 40])
PIECES = st.sampled_from(
    ["", " ", "\n", "0", "1", "9", "-", ".", ",", ";", '"', "M1", "job", "e99"]
)


def lines(rows, mark=" "):
    return "".join(
        mark.join(f"{c:g}" if not isinstance(c, str) else c for c in row) + "\n" for row in rows
    )


def operation(times):
    return [len(times), *(number for pair in times.items() for number in pair)]


def numbered(routes):
    return [
        (f"J{j}", n, times) for j, route in enumerate(routes, 1) for n, times in enumerate(route, 1)
    ]


JOBS = {
    "flexible": lambda routes, m: lines(
        [len(r), *(n for o in r for n in operation(o))] for r in routes
    ),
    "operation per line": lambda routes, m: lines(
        row for r in routes for row in ([len(r)], *map(operation, r))
    ),
    "classic": lambda routes, m: lines([n for o in r for n in operation(o)[1:]] for r in routes),
    "taillard": lambda routes, m: (
        "Times\n"
        + lines([t for o in r for t in o.values()] for r in routes)
        + "Machines\n"
        + lines([k for o in r for k in o] for r in routes)
    ),
    "wide": lambda routes, m: lines(
        [["job", "operation", *(f"M{k}" for k in range(1, m + 1))]]
        + [
            [job, n, *(times.get(k, "") for k in range(1, m + 1))]
            for job, n, times in numbered(routes)
        ],
        ";",
    ),
    "long": lambda routes, m: lines(
        [["job", "operation", "machine", "time"]]
        + [[job, n, f"M{k}", t] for job, n, times in numbered(routes) for k, t in times.items()],
        ",",
    ),
}
LAYOUTS = {
    "bare": lambda matrix, labels: lines(matrix),
    "commas": lambda matrix, labels: lines(matrix, ","),
    "size line": lambda matrix, labels: f"{len(matrix)}\n{lines(matrix)}",
    "larger": lambda matrix, labels: lines(
        [*([*row, 3] for row in matrix), [3] * len(matrix) + [0]]
    ),
    "square": lambda matrix, labels: lines(
        [["", *labels], *([a, *r] for a, r in zip(labels, matrix, strict=True))], ","
    ),
    "spaced square": lambda matrix, labels: lines(
        [labels, *([a, *r] for a, r in zip(labels, matrix, strict=True))]
    ),
    "numbered square": lambda matrix, labels: lines(
        [["", *range(len(matrix))], *([n, *r] for n, r in enumerate(matrix))], ";"
    ),
    "pairs": lambda matrix, labels: lines(
        [["origin", "destination", "seconds"]]
        + [[a, b, matrix[i][j]] for i, a in enumerate(labels) for j, b in enumerate(labels)],
        "\t",
    ),
}


@st.composite
def written(draw):
    """A shop, the texts of its file and of its layout file (if any), and the options to read it."""
    form, m = draw(st.sampled_from(list(JOBS))), draw(st.integers(2, 4))
    machines = range(1, m + 1)
    visits_all = st.permutations(machines).flatmap(
        lambda order: st.tuples(*(st.fixed_dictionaries({k: TIMES}) for k in order))
    )
    any_route = st.lists(
        st.dictionaries(st.sampled_from(machines), TIMES, min_size=1), min_size=1, max_size=3
    )
    routes = [
        draw(visits_all),
        *draw(st.lists(visits_all if form in ("classic", "taillard") else any_route, max_size=3)),
    ]
    case, text, layout, options = plain_shop("shop", routes, m), JOBS[form](routes, m), None, {}
    if form not in ("wide", "long"):
        text = draw(st.sampled_from(["", "our shop\n"])) + f"{len(routes)} {m}\n{text}"
        options = {"form": form if form in FORMS else "flexible"}
    if shape := draw(st.sampled_from([None, *LAYOUTS])):
        matrix = [[0 if a == b else draw(TIMES) for b in range(m + 1)] for a in range(m + 1)]
        order = [*machines, 0]
        travel = (*((*(float(matrix[a][b]) for b in order), 0.0) for a in order), (0.0,) * (m + 2))
        case = replace(case, travel_s=travel, transported=True)
        layout = LAYOUTS[shape](matrix, ["LU", *(f"M{k}" for k in machines)])
        if form not in ("wide", "long") and shape in ("bare", "size line") and draw(st.booleans()):
            text, layout = text + layout, None
    return case, [text, layout], options


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("forms")

    def read(text, layout, **options):
        (folder / "shop.txt").write_text(text, "utf-8")
        (folder / "layout.txt").write_text(layout or "", "utf-8")
        own = {} if layout is None else {"layout": folder / "layout.txt"}
        return gfjsp.read_case(folder / "shop.txt", **own, **options)

    return read


@settings(max_examples=200)
@given(written())
def test_each_form_reads_back_equal(read, shop):
    case, texts, options = shop
    try:
        assert read(*texts) == case
    except gfjsp.InputError as error:
        assert f"--form {options['form']}" in str(error)
        assert read(*texts, **options) == case


@settings(max_examples=150)
@given(
    written(),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 4), PIECES), min_size=1, max_size=3),
    st.booleans(),
)
def test_damage_gives_a_shop_or_a_refusal_that_names_the_file(read, shop, edits, in_layout):
    _, texts, _ = shop
    which = int(in_layout and texts[1] is not None)
    for share, removed, inserted in edits:
        at = int(share * len(texts[which]))
        texts[which] = texts[which][:at] + inserted + texts[which][at + removed :]
    try:
        assert read(*texts).operation_count
    except gfjsp.InputError as error:
        assert all(".txt" in fault for fault in error.faults)


@settings(max_examples=30)
@given(cases().filter(lambda case: case.delivers), st.sampled_from(["shop", "shop.xlsx"]))
def test_a_written_case_keeps_its_releases_masses_powers_and_empty_times(
    tmp_path_factory, case, name
):
    gfjsp.write_case(case, path := tmp_path_factory.mktemp("case") / name)
    again = gfjsp.read_case(path)
    for values in ("releases_s", "masses_kg", "powers_kw", "empty_s", "travel_s"):
        assert getattr(again, values) == getattr(case, values)
