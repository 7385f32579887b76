"""Runs `./dev test --list` as on a machine with no JDK, where nothing may read it uninstalled."""

import runpy
import sys
import tempfile
from pathlib import Path

from tools import project


def install(packages):
    print("installs", *packages)
    project.JDK.symlink_to(real)


with tempfile.TemporaryDirectory() as scratch:
    real, project.JDK, project.install = project.JDK, Path(scratch, "jdk"), install
    sys.argv = ["dev", "test", "--list"]
    runpy.run_module("tools")
