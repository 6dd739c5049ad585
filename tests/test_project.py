"""Packaging, pins, and the README's promises."""

import ast
import os
import re
import shlex
import subprocess
import sys
import tomllib
import zipfile
from collections import Counter

import pandas as pd
import yaml
from helpers import ROOT, contents, run, without_markup

import gfjsp
from gfjsp.study.notebook_files import read_cells

README = (ROOT / "README.md").read_text("utf-8")


def test_environment_and_requirements_pin_the_same_versions():
    lines = (ROOT / "requirements.txt").read_text("utf-8").splitlines()
    pins = dict(line.split(" ;")[0].split("==") for line in lines if "==" in line)
    environment = yaml.safe_load((ROOT / "environment.yml").read_text("utf-8"))["dependencies"]
    listed = dict(line.split("==") for line in environment[-1]["pip"] if "==" in line)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert set(listed) == {line.split(">=")[0] for line in project["dependencies"]}
    assert listed.items() <= pins.items()
    assert (
        yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))["version"] == gfjsp.__version__
    )
    assert f"gfjsp {gfjsp.__version__}," in (ROOT / "outputs" / "article.md").read_text("utf-8")


def test_the_readme_gives_the_articles_findings():
    readme = " ".join(without_markup(README).split())
    for finding in pd.read_csv(ROOT / "outputs" / "tables" / "00_findings.csv")["finding"]:
        assert finding in readme


def test_links_in_the_docs_lead_somewhere():
    for page in [ROOT / "README.md", ROOT / "data" / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


LAYERS = {  # each folder imports only from those before it
    "": ["support", "model", "evolution", "solver", "plot", "files", "experiments", "study", "cli"],
    "solver": ["local", "proofs", "routing", "search", "replanning"],
    "files": ["cells", "tables", "text"],
    "experiments": ["runs", "shops", "sizing", "suite"],
}
MOST_LINES, MOST_MODULES_IN_A_FOLDER, MOST_WORDS_IN_THE_MANUAL = 28_820, 18, 15_000


def lines_in(*folders):
    files = [path for folder in folders for path in (ROOT / "gfjsp" / folder).rglob("*.py*")]
    return sum(len(path.read_bytes().splitlines()) for path in files if path.suffix != ".pyc")


def imported_by(parent, folder):
    """The folders of ``parent`` that one of them imports. The package itself counts as ''."""
    prefix = rf"gfjsp\.{parent}" if parent else "gfjsp"
    pattern = rf"^ *(?:from {prefix}(?:\.| import )|import {prefix}\.?)(\w*)"
    imported = set()
    for path in (ROOT / "gfjsp" / parent / folder).rglob("*.py"):
        imported.update(re.findall(pattern, path.read_text("utf-8"), re.M))
    return imported - {folder}


def folders_in(parent):
    return {path.name for path in parent.iterdir() if path.is_dir() and any(path.rglob("*.py"))}


def test_imports_point_one_way():
    for parent, folders in LAYERS.items():
        assert folders_in(ROOT / "gfjsp" / parent) == set(folders)
        for number, folder in enumerate(folders):
            assert not imported_by(parent, folder) & {"", *folders[number:]}, folder
    assert imported_by("", "evolution") == {"support", "model"}


def test_the_tests_mirror_the_folders():
    assert folders_in(ROOT / "tests") == {*LAYERS[""], "bench", "data"}


def test_the_package_stays_small():
    assert lines_in("") <= MOST_LINES
    assert lines_in("model", "evolution") <= 3_100
    modules = Counter(path.parent for path in (ROOT / "gfjsp").rglob("*.py"))
    assert max(modules.values()) <= MOST_MODULES_IN_A_FOLDER


def test_the_manual_stays_short():
    pages = [page.read_text("utf-8") for page in (ROOT / "docs").glob("*.md")]
    assert sum(len(page.split()) for page in pages) <= MOST_WORDS_IN_THE_MANUAL


def test_the_manual_gives_each_folders_size():
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    rows = re.findall(r"^\| \**`(\w+)/`\** \| ([\d,]+) \|", page, re.M)
    assert [folder for folder, _ in rows] == LAYERS[""]
    for folder, stated in rows:
        lines = lines_in(folder)
        assert abs(lines - int(stated.replace(",", ""))) <= 100, f"{folder} has {lines} lines"


def imports_of(notebook):
    for cell in read_cells(notebook):
        for node in ast.walk(ast.parse(cell["source"])) if cell["kind"] == "code" else ():
            if isinstance(node, ast.ImportFrom):
                yield from ((node.module, alias.name) for alias in node.names)
            elif isinstance(node, ast.Import):
                yield from (alias.name.rpartition(".")[::2] for alias in node.names)


def test_notebooks_import_only_the_public_api():
    public = {module.__name__: module.__all__ for module in (gfjsp, gfjsp.plot, gfjsp.study)}
    checked = 0
    for notebook in (ROOT / "notebooks").glob("*.ipynb"):
        for module, name in imports_of(notebook):
            if module.partition(".")[0] == "gfjsp":
                assert name in public.get(module, ()), f"{notebook.name}: {module}.{name}"
                checked += 1
    assert checked > 50


def test_every_public_name_is_there():
    for module in (gfjsp, gfjsp.plot, gfjsp.study):
        assert all(getattr(module, name) is not None for name in module.__all__)


def test_the_readmes_example_runs(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = re.search(r"## Your own shop.*?```sh\n(.*?)```", README, re.S)[1].splitlines()
    commands = [shlex.split(line, comments=True) for line in example]
    assert [command[1] for command in commands] == ["new", "solve", "check", "study"]
    assert [cli(*command[1:])[0] for command in commands[:3]] == [0, 0, 0]


def test_the_wheel_runs_a_study_from_any_folder(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    site, home = tmp_path / "site", tmp_path / "home"
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site)
    home.mkdir()
    installed = contents(site)
    env = {"PYTHONPATH": str(site), "PYTHONDONTWRITEBYTECODE": "1", "GFJSP_CACHE": str(tmp_path)}
    options = {"cwd": home, "env": os.environ | env}
    where = [sys.executable, "-c", "import gfjsp; print(gfjsp.__file__)"]
    assert subprocess.check_output(where, text=True, **options).startswith(str(site))

    done = run("study", "01", "--quick", "--out", "quick", **options)
    assert done.returncode == 0, done.stderr
    assert "MK03" in (home / "quick" / "tables" / "01_provenance.csv").read_text("utf-8")
    assert contents(site) == installed  # nothing is written there, so it may be read-only
