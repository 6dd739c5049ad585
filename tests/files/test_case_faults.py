"""Bad cases are refused with the place, the cause and the remedy."""

from dataclasses import replace

import pytest
from helpers import edit

from gfjsp import InputError, read_case, write_case


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("operations", "clamp_s,", "clamps,", "row 1: column clamp_s is missing; rename 'clamps'"),
        ("operations", "swarf_kg", "job", "column job stands twice"),
        ("operations", "M1,120", "M1,", "row 2, column processing_s: is empty"),
        ("operations", "M1,120", "M1,-120", "row 2, column processing_s: -120 is negative"),
        ("operations", "M1,120", "M1,inf", "row 2, column processing_s: 'inf' is not a finite"),
        ("operations", "M1,120", "M1,NaN", "'NaN' is not a finite"),
        ("operations", "M1,120", "M1,1e999", "'1e999' is not a finite"),
        ("operations", "M1,120", "M1,1e200", "above the limit"),
        ("operations", "M1,120", "M1,120 s", "without a unit"),
        ("operations", "M1,120", "M1,1,200", "row 2: has more cells than the header"),
        ("operations", "J2,1,M2", "J2,1,M22", "row 7, column machine: 'M22' is an unknown.*'M2'"),
        ("operations", "J1,1,M2", "J1,1,M1", "row 3, column machine: machine M1 is repeated"),
        ("operations", "J3,2", "J3,3", "row 11, column operation: job J3 has a gap"),
        ("operations", "J3,2", "J3,1.5", "row 11, column operation: is 1.5; enter a whole"),
        ("operations", "J3,2", ",2", "row 11, column job: is empty"),
        ("operations", "20,0.6", "20,29.7", "row 11, column swarf_kg: .*more than it weighs"),
        ("operations", "15,1.0", "15,1.1", "row 3, column swarf_kg: 1.1 differs"),
        ("machines", "M3", "M2", "row 4, column machine: machine M2 is repeated from row 3"),
        ("machines", "M3", "Staging Area", "names a fixed location"),
        ("locations", "M3,60,0\n", "", "M3 is missing; add its row"),
        ("parameters", "agvs,2", "agvs,0", "row 2, column value: is 0; .* from 1 to 200 for agvs"),
        ("parameters", "m_per_s,1", "m_per_s,0", "row 3, column value: is 0"),
        ("parameters", "agv_mass_kg", "agv_mas_kg", "row 5, column name: .*mean 'agv_mass_kg'"),
        ("parameters", "job_mass_kg,30\n", "", "the parameter job_mass_kg is missing"),
    ],
)
def test_a_fault_is_named(folder, table, old, new, message):
    edit(folder / f"{table}.csv", old, new)
    with pytest.raises(InputError, match=f"{table}.csv.*{message}"):
        read_case(folder)


def test_all_faults_at_once_and_the_command_gives_the_same_message(folder, tmp_path, cli):
    edit(folder / "operations.csv", "M1,120", "M9,-1")
    edit(folder / "parameters.csv", "agvs,2", "agv,2")
    (folder / "locations.csv").unlink()
    with pytest.raises(InputError, match="the table locations is missing") as caught:
        read_case(folder)
    assert len(caught.value.faults) == 4
    assert cli("solve", folder, "--out", tmp_path / "out") == (2, f"gfjsp: {caught.value}\n")
    assert not (tmp_path / "out").exists()


def test_a_missing_travel_pair(tmp_path, tiny):
    write_case(replace(tiny, coordinates_m=None), tmp_path)
    edit(tmp_path / "travel.csv", "M2,M1,40\n", "")
    with pytest.raises(InputError, match=r"travel\.csv: the pair M2 to M1 is missing"):
        read_case(tmp_path)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("machines.csv", b"", "has no header row"),
        ("machines.csv", b"machine,processing_kw,idle_kw\n", "has no rows"),
        ("machines.csv", b"PK\x03\x04\x00\x00\x08\x00\x00", "is not a text file"),
        ("Machines.tsv", b"machine", "are both the table machines"),
    ],
)
def test_unusable_tables(folder, name, content, message):
    (folder / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_case(folder)


@pytest.mark.parametrize(
    ("name", "message"),
    [("a.xlsx", "not a readable workbook"), ("a.xls", "save it as .xlsx"), ("a.csv", "its folder")],
)
def test_files_that_are_no_case(tmp_path, name, message):
    (tmp_path / name).write_text("job,operation")
    with pytest.raises(InputError, match=message):
        read_case(tmp_path / name)
    with pytest.raises(InputError, match="does not exist"):
        read_case(tmp_path / "absent")


def test_limits(folder, monkeypatch):
    machines = (folder / "machines.csv").read_text()
    (folder / "machines.csv").write_text(machines + "".join(f"N{n},1,1\n" for n in range(498)))
    with pytest.raises(InputError, match="more machines than the limit of 500"):
        read_case(folder)
    (folder / "machines.csv").write_text(machines)
    with (folder / "operations.csv").open("a") as file:
        file.writelines(f"K{n},1,M1,1,0,0,0,0,0\n" for n in range(50))
    monkeypatch.setattr("gfjsp.files.tables.jobs.MOST_OPERATIONS", 50)
    with pytest.raises(InputError, match="more operations than the limit of 50;"):
        read_case(folder)
    with (folder / "operations.csv").open("ab") as file:
        file.truncate(40 * 2**20)
    with pytest.raises(InputError, match="the limit is 32 MB"):
        read_case(folder)
