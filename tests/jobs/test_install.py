"""Set-up names its remedies and recovers from a kill; a copied recipe needs no .venv."""

import os
import shutil
import subprocess
import sys
import tomllib
import venv
import zipfile
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from ictus.errors import IctusError
from ictus.jobs.recipe import copy_recipe

ROOT = Path(__file__).parent.parent.parent


@pytest.fixture
def checkout(tmp_path):
    """What set-up needs of a checkout, with one tiny local wheel as its only requirement."""
    root = tmp_path / "a checkout"
    for name in ("ictus", "utils", "requirements"):
        (root / name).mkdir(parents=True)
    for name in ("path.sh", "utils/functions.sh", "utils/install.sh"):
        shutil.copy(ROOT / name, root / name)
    with zipfile.ZipFile(root / "tiny-1-py3-none-any.whl", "w") as wheel:
        wheel.writestr("tiny.py", "print('whole')")
        wheel.writestr("tiny-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: tiny\nVersion: 1")
        wheel.writestr("tiny-1.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true")
        wheel.writestr("tiny-1.dist-info/RECORD", "")
    (root / "requirements/base.txt").write_text("./tiny-1-py3-none-any.whl\n")
    return root


def install(root, **environment):
    return subprocess.run(
        [root / "utils/install.sh", "base"],
        env=os.environ | {"PYTHON": sys.executable, "PIP_NO_INDEX": "1"} | environment,
        capture_output=True,
        text=True,
        check=False,
    )


def test_a_missing_compiler_gets_a_one_line_remedy(checkout):
    result = install(checkout, CC="no-such-compiler")
    (line,) = result.stderr.splitlines()
    assert result.returncode == 1 and "build-essential" in line


def test_an_old_python_gets_a_one_line_remedy(checkout, tmp_path):
    for name in ("python3", "python3.11", "python3.12", "python3.13"):
        (tmp_path / name).write_text("#!/bin/sh\nexit 1\n")  # fails the version check
        (tmp_path / name).chmod(0o755)
    result = install(checkout, PYTHON="", PATH=f"{tmp_path}:{os.environ['PATH']}")
    (line,) = result.stderr.splitlines()
    assert result.returncode == 1 and "Python 3.11 or newer" in line


def test_an_existing_venv_is_adopted_and_a_half_installed_package_is_mended(checkout):
    venv.create(checkout / ".venv", symlinks=True)
    (packages,) = checkout.glob(".venv/lib/*/site-packages")
    (packages / "pip").symlink_to(Path(pytest.importorskip("pip").__file__).parent)
    assert "installing" in install(checkout).stdout
    assert install(checkout).stdout == ""

    (packages / "tiny.py").write_text("print('wh")  # what a kill inside pip leaves
    (checkout / ".venv/.ictus/base.txt").rename(checkout / ".venv/.ictus/base.installing")
    install(checkout)
    assert (packages / "tiny.py").read_text() == "print('whole')"


def test_every_dependency_has_a_pin_that_satisfies_it():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for group, wanted in {
        "base": project["dependencies"],
        **project["optional-dependencies"],
    }.items():
        lines = (ROOT / f"requirements/{group}.txt").read_text().splitlines()
        pins = (line.split("==") for line in lines if not line.startswith("#"))
        versions = {canonicalize_name(name): version for name, version in pins}
        for requirement in map(Requirement, wanted):
            assert versions[canonicalize_name(requirement.name)] in requirement.specifier


def test_the_wheel_carries_a_recipe_that_can_be_copied_out(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    here = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(tmp_path / "site")}}
    code = "from ictus.jobs import recipe; recipe.copy_recipe(recipe.Path('x')); print(recipe)"
    assert str(tmp_path) in subprocess.check_output([sys.executable, "-c", code], text=True, **here)
    result = subprocess.run(
        ["x/run.sh", "--stage", "1"], capture_output=True, text=True, check=False, **here
    )
    assert "this output of stage 0 is missing" in result.stderr
    assert not (tmp_path / "x/.venv").exists()


def test_copying_the_recipe_replaces_nothing(tmp_path):
    (tmp_path / "cmd.sh").write_text("mine")
    with pytest.raises(IctusError, match=r"cmd\.sh: it exists"):
        copy_recipe(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
