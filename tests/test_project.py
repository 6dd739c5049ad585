"""Packaging, pins, and the README's promises."""

import ast
import os
import re
import shlex
import subprocess
import sys
import tomllib
import zipfile

import pandas as pd
import yaml
from helpers import ROOT, contents, run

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


def test_the_readme_gives_the_articles_findings():
    readme = " ".join(README.replace("**", "").split())
    for finding in pd.read_csv(ROOT / "outputs" / "tables" / "00_findings.csv")["finding"]:
        assert finding in readme


def test_links_in_the_docs_lead_somewhere():
    for page in [ROOT / "README.md", ROOT / "data" / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


LAYERS = [
    "support",
    "model",
    "evolution",
    "local",
    "proofs",
    "routing",
    "search",
    "replanning",
    "plot",
    "files",
    "runs",
    "shops",
    "sizing",
    "suite",
    "study",
    "outputs",
    "cli",
]


def folders_imported_by(folder):
    """The package's own ``__init__`` counts as the folder ''."""
    imported = set()
    for path in (ROOT / "gfjsp" / folder).rglob("*.py"):
        pattern = r"^ *(?:from gfjsp(?:\.| import )|import gfjsp\.?)(\w*)"
        imported.update(re.findall(pattern, path.read_text("utf-8"), re.M))
    return imported - {folder}


def test_imports_point_one_way():
    top = {path.name for path in (ROOT / "gfjsp").iterdir()} - {"__pycache__"}
    assert top == {*LAYERS, "__init__.py", "__main__.py", "aliases.py"}
    for number, folder in enumerate(LAYERS):
        assert folders_imported_by(folder) <= set(LAYERS[:number]), folder
    assert folders_imported_by("evolution") == {"support", "model"}
    for folder, above in {"cells": "tables|text", "tables": "text"}.items():
        for path in (ROOT / "gfjsp" / "files" / folder).glob("*.py"):
            assert not re.search(rf"gfjsp\.files\.({above})\b", path.read_text("utf-8")), path
    assert folders_imported_by("local") == {"support", "model"}


def test_the_papers_part_stays_small():
    files = [*ROOT.glob("gfjsp/model/*.py"), *ROOT.glob("gfjsp/evolution/*.py")]
    papers = [path for path in files if path.stem not in ("floor", "decisions", "request", "start")]
    assert sum(len(path.read_bytes().splitlines()) for path in papers) <= 2_750


def test_the_manual_gives_each_folders_size():
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    rows = re.findall(r"^\| \**`(\w+)/`\** \| ([\d,]+) \|", page, re.M)
    assert [folder for folder, _ in rows] == LAYERS
    for folder, stated in rows:
        files = (ROOT / "gfjsp" / folder).rglob("*.py")
        lines = sum(len(path.read_bytes().splitlines()) for path in files)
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
