"""The project installs from its archive and from a clone, and what is installed needs neither of them."""
import json
import os
import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
HEADER = (ROOT / "include/galpha.h").read_text()
VERSION = re.search(r'GALPHA_VERSION +"(.*)"', HEADER)[1]
SONAME = f"libgalpha.so.{VERSION.split('.')[0]}"
INSTALLED = {"bin/heat", "bin/heat-plot", "include/galpha.h", "lib/pkgconfig/galpha.pc", "lib/libgalpha.so",
             f"lib/{SONAME}", f"lib/libgalpha.so.{VERSION}"}
SOURCES = ".gitignore makefile LICENSE CITATION.cff include src scripts docs tests".split()
# What an outer make hands down, but for its choice of PETSc, compiler and libraries.
INHERITED = "MAKEFLAGS MFLAGS MAKELEVEL BUILD PREFIX DESTDIR CFLAGS ARCHFLAGS WERROR".split()
MAIN_JOB_ERROR = 8.207208e-07  # from an independent NumPy model

pytestmark = pytest.mark.install


@pytest.fixture(autouse=True)
def clean_environment(monkeypatch):
    """Nor do the settings of the user's git, or of a hook that runs the tests, reach the repositories made here."""
    for name in INHERITED + [name for name in os.environ if name.startswith("GIT_")]:
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("GIT_CONFIG_GLOBAL", os.devnull)


@pytest.fixture
def clone(launch, tmp_path):
    """A clone of a repository that holds the sources as they are now, committed or not."""
    origin = tmp_path / "origin.git"
    launch("git", "init", "--bare", origin)
    git = "git", "--git-dir", origin, "--work-tree", ROOT, "-c", "user.name=test", "-c", "user.email=test@localhost"
    launch(*git, "add", *SOURCES, cwd=ROOT)
    launch(*git, "commit", "--message", "Sources", cwd=ROOT)
    launch("git", "clone", origin.as_uri(), "clone")
    return tmp_path / "clone"


def install(launch, source, *settings):
    launch("make", "-C", source, "-j2", "install", "PORTABLE=1", "CFLAGS=-O0", *settings)


def files_in(directory):
    return {str(path.relative_to(directory)) for path in directory.rglob("*") if not path.is_dir()}


def query(launch, prefix, *options):
    return shlex.split(launch("pkg-config", *options, "galpha",
                              env={"PKG_CONFIG_PATH": str(prefix / "lib/pkgconfig")}).stdout)


def assert_main_job_runs(launch, prefix):
    assert VERSION in launch(prefix / "bin/heat", "-version").stdout
    launch(prefix / "bin/heat", "-ts_galpha_rho", 0.5, "-summary", "main.json", "-probe_points", "0.5,0.5,0.5",
           "-probe_file", "main.csv", ranks=2)
    assert launch(prefix / "bin/heat-plot", "main.csv").stdout == "main.png\n"
    summary = json.loads((launch.directory / "main.json").read_text())
    assert summary["l2_error"] == pytest.approx(MAIN_JOB_ERROR, rel=2e-4)


def assert_example_converges(launch, prefix):
    shutil.copy(ROOT / "docs/example/reaction.c", launch.directory)
    launch(*query(launch, prefix, "--variable=ccompiler"), "-Wall", "-Werror", "reaction.c", "-o", "reaction",
           *query(launch, prefix, "--cflags", "--libs"), "-lm")
    fine = float(launch("./reaction", ranks=2).stdout.split()[-1])
    coarse = float(launch("./reaction", "-da_grid_x", 81, "-da_grid_y", 65, "-ts_dt", 0.02, code=1).stdout.split()[-1])
    assert coarse / fine == pytest.approx(4, rel=0.1)


def assert_only_the_header_is_exported(launch, prefix):
    symbols = launch("nm", "--dynamic", "--defined-only", prefix / "lib/libgalpha.so").stdout.splitlines()
    exported = {line.split()[-1] for line in symbols} - {"__bss_start", "_edata", "_end"}  # the linker's own
    assert exported == set(re.findall(r"^GALPHA_EXTERN \w+ (\w+)\(", HEADER, re.M))
    dynamic = launch("objdump", "--private-headers", prefix / "lib/libgalpha.so").stdout
    assert re.findall(r"SONAME +(\S+)", dynamic) == [SONAME]
    assert not re.search(r"NEEDED.*(hdf5|muparser)", dynamic)


def test_install_from_the_archive_and_from_a_clone(launch, tmp_path, clone):
    """The two hold the same sources, so the clone borrows the archive's objects. It installs through DESTDIR."""
    launch("make", "-C", clone, "dist")
    launch("tar", "xf", clone / f"heat-{VERSION}.tar.gz")
    source, stage = tmp_path / f"heat-{VERSION}", tmp_path / "stage"
    direct, staged = tmp_path / "my prefix", tmp_path / "prefix"
    launch("diff", "--recursive", "--exclude=.git", "--exclude=*.tar.gz", source, clone)
    assert f"\nversion: {VERSION}\n" in (source / "CITATION.cff").read_text()
    install(launch, source, f"PREFIX={direct}")
    assert files_in(direct) == INSTALLED

    shutil.copytree(source / "build", clone / "build", ignore=shutil.ignore_patterns("heat", "libgalpha*", "*.pc"))
    install(launch, clone, f"PREFIX={staged}", f"DESTDIR={stage}")
    assert not staged.exists()
    assert files_in(stage) == {str(staged.relative_to("/") / name) for name in INSTALLED}
    assert launch("git", "-C", clone, "status", "--porcelain").stdout == ""
    launch("make", "-C", clone, "clean")
    assert launch("git", "-C", clone, "status", "--porcelain", "--ignored").stdout == ""
    (stage / staged.relative_to("/")).rename(staged)

    for directory in source, clone, stage:
        shutil.rmtree(directory)
    for prefix in direct, staged:
        assert query(launch, prefix, "--modversion") == [VERSION]
        assert_main_job_runs(launch, prefix)
        assert_example_converges(launch, prefix)
        assert_only_the_header_is_exported(launch, prefix)


@pytest.mark.parametrize("setting, named", [
    ("PETSC_DIR=/nowhere", "PETSc (no PETSc.pc in /nowhere/"),
    ("CC=no-such-compiler", "no-such-compiler"),
    ("MUPARSER_LIBS=", "muparser"),
])
def test_plain_make_names_what_is_missing(launch, clone, setting, named):
    message = launch("make", "-C", clone, setting, code=2).stderr
    assert named in message.partition("Missing: ")[2]


def test_only_missing_packages_are_installed(launch, tmp_path):
    """With stand-ins for the system's tools, on which only muparser is missing and we are not root."""
    tools = {"dpkg-query": 'case "$*" in *libmuparser-dev) exit 1 ;; *) echo installed ;; esac',
             "apt-get": 'echo "$*" >>requests', "id": "echo 1000", "sudo": 'echo sudo >>requests; exec "$@"'}
    for name, text in tools.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{text}\n")
        (tmp_path / name).chmod(0o755)
    environment = {"PATH": f"{tmp_path}:{os.environ['PATH']}"}

    assert launch(ROOT / "scripts/packages.sh", "plot", "test", env=environment).stdout == ""
    assert not (tmp_path / "requests").exists()
    said = launch(ROOT / "scripts/packages.sh", "build", "plot", env=environment).stdout
    assert said == "Installing missing packages with sudo: libmuparser-dev\n"
    assert re.fullmatch(r"sudo\n.* update\nsudo\n.* install --no-install-recommends libmuparser-dev\n",
                        (tmp_path / "requests").read_text())


def test_a_conda_environment_brings_its_own_libraries_and_compiler(launch, tmp_path, clone):
    """With stand-ins for its files, and the variables that its compilers export."""
    prefix = tmp_path / "environment"
    (prefix / "lib/pkgconfig").mkdir(parents=True)
    (prefix / "lib/libiconv.so").touch()
    for name in "PETSc", "hdf5", "muparser":
        (prefix / f"lib/pkgconfig/{name}.pc").write_text(
            f"libdir={prefix}/lib\nccompiler=true\nName: {name}\nDescription:\nVersion: 9\nLibs: -lits_{name}\n")
    launch("env", "-u", "PETSC_DIR", "-u", "PETSC_ARCH", "make", "-C", clone, "build/flags", "build/libs",
           env={"CONDA_PREFIX": str(prefix), "CC": "x86_64-conda-linux-gnu-cc", "CFLAGS": "-march=nocona",
                "BUILD": "x86_64-conda-linux-gnu"})
    compiler, linker = ((clone / "build" / name).read_text().split() for name in ("flags", "libs"))
    assert compiler[0] == "true" and "-march=nocona" not in compiler
    assert linker[-3:] == ["-lits_hdf5", "-lits_muparser", "-liconv"]
