import pytest
from helpers import is_sound
from hypothesis import given, settings
from hypothesis import strategies as st

import gfjsp
from gfjsp import InputError, Notice
from gfjsp.experiments.shops.mk03 import mk03

JOBS = "2 3 1.5\n2 2 1 4 3 0 1 2 2.5\n1 1 3 7\n"
MATRIX = "0 1 2 3\n4 0 5 6\n7 8 0 9.5\n10 11 12 0\n"
TEXT = JOBS + MATRIX


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("text") / "shop.fjs"

    def read(content, **options):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return gfjsp.read_case(path, **options)

    return read


def test_labels_times_and_the_literatures_model(read):
    case = read(TEXT)
    assert [job.label for job in case.jobs] == ["J1", "J2"]
    assert [o[:2] for o in case.jobs[0].operations[0].options] == [(0, 4), (2, 0)]
    assert (case.fleet(), case.objectives) == (2, ("makespan", "load"))
    schedule = gfjsp.decode_genes(case, [("J1", "M3"), ("J2", "M3"), ("J1", "M2")])
    assert (schedule.makespan, schedule.carbon) == (3 + 0 + 12 + 2.5, 0)
    assert set(schedule.to_frame()["activity"]) == {"loaded", "process"}
    assert set(schedule.to_frame()["origin"].dropna()) == {"material_centre", "M3"}


def test_without_a_matrix_jobs_wait_for_no_agv(read):
    case = read("3 2\n2 1 1 9 1 2 1\n1 1 1 1\n1 1 2 1\n")
    schedule = gfjsp.decode_genes(case, [("J1", "M1"), ("J2", "M1"), ("J3", "M2"), ("J1", "M2")], 1)
    assert schedule.makespan == 10
    assert set(schedule.to_frame()["activity"]) == {"process"}


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le")),
        TEXT.replace(" ", "\t"),
        TEXT.replace("\n", "  \r\n\r\n"),
        TEXT.replace("\n", "\r"),
        TEXT.replace(" 1.5", ""),
        TEXT.replace(".", ","),
        TEXT.rstrip(),
        f"# our shop\n{JOBS}// travel\n{MATRIX}% end",
        ("# Maschinenpark für Öl, 车\n" + TEXT).encode("gbk", "replace"),
        TEXT.replace("2 2 1 4 3 0 1 2 2.5\n1 1 3", "2 2 2 0 0 4 1 1 2.5\n1 1 2"),
    ],
)
def test_forms(read, content):
    assert read(content) == read(TEXT)


def test_neither_0_nor_the_top_machine_means_1_unless_told(read):
    with pytest.warns(Notice, match="counting from 1.*--machines-from"):
        assert read("1 3\n1 1 2 5").jobs[0].operations[0].options[0].machine == 1
    assert read("1 3\n1 1 2 5", machines_from=0).jobs[0].operations[0].options[0].machine == 2


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "line 1: an FJSP file starts with"),
        (JOBS.replace(" 2.5", ""), "line 2: has too few numbers"),
        (JOBS.replace("3 7", "3 7 7"), "line 3: has too many numbers"),
        (JOBS.replace("3 7", "3 -7"), "line 3, number 4: -7 is negative"),
        (JOBS.replace("3 7", "4 7"), "line 3: machine 4 is unknown"),
        (JOBS.replace("3 7", "0 7"), "line 2: machine 3 is unknown"),
        (JOBS.replace("4 3", "4 1"), "line 2, number 5: machine 1 is repeated"),
        (JOBS.replace("2 3", "3 3", 1), "names 3 jobs, but 2 lines follow"),
        (TEXT.replace(" 9.5", ""), "line 6: has 3 numbers"),
        (JOBS + "0 1 2 3", "line 4: the matrix has 1 lines"),
        ("999999999 3\n", "the number of jobs: .* to 50,000"),
        ("1 501\n1 1 1 1", "the number of machines: .* to 500"),
    ],
)
def test_faults(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


PIECES = st.sampled_from([b"", b" ", b"\n", b"0", b"1", b"3", b"-", b".", b",", b"e99", b"nan"])


@pytest.mark.filterwarnings("ignore::gfjsp.Notice")
@settings(max_examples=250)
@given(
    st.lists(
        st.tuples(st.integers(0, len(TEXT)), st.integers(0, 3), PIECES | st.binary(max_size=3)),
        min_size=1,
        max_size=3,
    )
)
def test_any_edit_gives_a_case_or_a_clear_error(read, edits):
    content = TEXT.encode()
    for at, removed, inserted in edits:
        content = content[:at] + inserted + content[at + removed :]
    try:
        case = read(content)
    except InputError as error:
        assert all("shop.fjs" in fault for fault in error.faults)
    else:
        assert is_sound(gfjsp.solve(case, objective="makespan", evaluations=20).best())


def test_the_published_mk03_is_the_public_file(benchmarks):
    assert gfjsp.read_case(benchmarks / "plain" / "mk03.txt") == mk03()
