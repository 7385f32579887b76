"""Build bin/winnow, lib/libjvm.so, bin/dacapo-lite and the jars in share/winnow."""

import argparse
import subprocess
from pathlib import Path

from tools.project import JDK, JDK_PACKAGE, ROOT, Failure, install

PACKAGES = ("clang-22", "lld-22", "llvm-22-dev", "cmake", "ninja-build", "libzip-dev",
            "zlib1g-dev", "libffi-dev", "libnuma-dev", "libcunit1-dev", "libxxhash-dev",
            JDK_PACKAGE,
            "openjdk-17-source", "python3-matplotlib")  # for the workload javac, and for reports
SANITIZER_PACKAGES = ("libclang-rt-22-dev", "libstdc++-12-dev")  # libFuzzer is written in C++
SANITIZERS = {"asan": ("-DWINNOW_SANITIZER=address", "-DWINNOW_CHECKED=ON"),
              "tsan": ("-DWINNOW_SANITIZER=thread",)}


def configure(folder: Path, *settings: str, checked: bool = False) -> None:
    """Also brings compile_commands.json up to date with the source files."""
    command = ["cmake", "-S", str(ROOT), "-B", str(folder), "-G", "Ninja",
               f"-DWINNOW_JAVA_HOME={JDK}", *["-DWINNOW_CHECKED=ON"] * checked, *settings]
    if subprocess.run(command, stdout=subprocess.DEVNULL).returncode != 0:
        raise Failure(f"cmake cannot configure {folder}")


def build(folder: Path, *settings: str, checked: bool = False) -> None:
    install(PACKAGES)
    if not (folder / "build.ninja").exists():
        configure(folder, *settings, checked=checked)
    print(f"Building {folder}", flush=True)
    if subprocess.run(["ninja", "--quiet"], cwd=folder).returncode != 0:
        raise Failure(f"the build in {folder} failed")


def build_sanitized(folder: Path, name: str) -> Path:
    """Builds the C tests under a sanitizer, in the subfolder of that name."""
    install(SANITIZER_PACKAGES)
    build(folder / name, *SANITIZERS[name])
    return folder / name


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--checked", action="store_true",
                        help="make the checked build, in the subfolder checked")


def main(options: argparse.Namespace) -> bool:
    build(options.build / "checked" if options.checked else options.build, checked=options.checked)
    return True
