"""The package works when it is installed away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pytest

import pugraph

ROOT = Path(__file__).parent.parent


def run(*words, **options):
    return subprocess.run(words, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_the_main_job_runs_after_installing(tmp_path, route):
    project, site = tmp_path / "project", tmp_path / "site"
    shutil.copytree(ROOT / "src", project / "src")
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, project)
    pip, offline = (
        (sys.executable, "-m", "pip"),
        ("--no-deps", "--no-index", "--no-build-isolation"),
    )
    if route == "wheel":
        run(*pip, "wheel", *offline, "--wheel-dir", tmp_path, project)
        source = next(tmp_path.glob("pugraph-*.whl"))
    else:
        git = "git", "-c", "user.name=test", "-c", "user.email=test@example.org"
        for words in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Test"]):
            run(*git, *words, cwd=project)
        source = f"git+{project.as_uri()}"
    run(*pip, "install", *offline, "--target", site, source)
    shutil.rmtree(project)

    here = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    assert str(site) in run(sys.executable, "-c", "import pugraph; print(pugraph.__file__)", **here)
    command = site / "bin" / "pugraph"
    run(command, "examples", **here)
    assert json.loads(run(command, "analyze", "sensors.csv", "--json", **here))["converges"]
    run(command, "report", "sensors.csv", "--out", "report.html", **here)
    assert "Consensus is reached" in (tmp_path / "report.html").read_text()


def test_the_version_is_the_same_everywhere():
    citation = (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert pugraph.__version__ == metadata.version("pugraph")
    assert f"\nversion: {pugraph.__version__}\n" in citation
