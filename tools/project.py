"""What all commands share: where things are, and the ways in which the VM is run."""

import argparse
import functools
import hashlib
import os
import subprocess
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PROCESSORS = len(os.sched_getaffinity(0))

# Debian's OpenJDK 17, which ./dev installs. JAVA_HOME and PATH may lead to any other release.
JDK = Path("/usr/lib/jvm/java-17-openjdk-amd64")
JDK_PACKAGE = "openjdk-17-jdk-headless"
JAVA = str(JDK / "bin/java")

COLLECTORS = ("ps", "naps", "ms", "otf", "tgc", "interheap")

EAGER = ("-Xbatch", "-XX:CompileThreshold=100")
MODES: dict[str, tuple[str, ...]] = {
    "default": (),
    "int": ("-Xint",),
    "baseline": ("-XX:TieredStopAtLevel=1",),
    "llvm": (*EAGER, "-XX:+VerifyHeap"),
    "stress": ("-XX:GCStress=256k", "-XX:+VerifyHeap"),
    "comp": ("-Xcomp",),
}

# Further modes of one collector, for the cases that are about collection.
OWN_MODES: dict[str, dict[str, tuple[str, ...]]] = {
    "ms": {
        "declaration": ("-XX:Layout=declaration", *MODES["llvm"]),
        "bidirectional": ("-XX:Layout=bidirectional", *MODES["llvm"]),
    },
    "tgc": {
        "concurrent": ("-XX:PublicHeap=concurrent", "-XX:+VerifyHeap"),
        "minimal": ("-XX:PublicHeap=minimal", "-XX:+VerifyHeap"),
        "stores": ("-XX:+MoveAtEveryStore", "-XX:PrivateNurserySize=16k"),
    },
    "interheap": {
        "groups": ("-XX:HeapGroups=4", "-XX:+VerifyHeap"),
        "pauses": ("-XX:HeapGroups=4", "-XX:GroupCollector=stw", "-XX:+VerifyHeap"),
    },
}


def mode_flags(collector: str, mode: str) -> tuple[str, ...]:
    return {**MODES, **OWN_MODES.get(collector, {})}[mode]


class Failure(Exception):
    """Why a test does not pass, or why a command cannot go on."""


def install(packages: Iterable[str]) -> None:
    names = sorted(set(packages))
    if names and subprocess.run([ROOT / "tools/install-packages", *names]).returncode != 0:
        raise Failure("cannot install the Debian packages")


def winnow(build: Path, *flags: str) -> list[str]:
    return [str(build / "bin/winnow"), *flags]


def fingerprint(*parts: str | Path) -> str:
    """A name that changes with the texts, with the files' contents, and with the JDK."""
    if not (JDK / "release").exists():  # tests get their names before their packages
        install([JDK_PACKAGE])
    digest = hashlib.sha256()
    for part in (JDK / "release", *parts):
        digest.update(part.read_bytes() if isinstance(part, Path) else part.encode())
        digest.update(b"\0")
    return digest.hexdigest()[:16]


def cached(folder: Path, fill: Callable[[Path], object]) -> Path:
    """Has `fill` make the folder unless it exists. Nobody sees it half filled."""
    if not folder.exists():
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as staging:
            draft = Path(staging, "draft")
            draft.mkdir()
            fill(draft)
            try:
                draft.rename(folder)
            except OSError:
                if not folder.exists():  # otherwise a concurrent run got there first
                    raise
    return folder


@functools.cache
def files(pattern: str) -> list[Path]:
    """The project's files that match, such as "vm/**/*.c"."""
    return sorted(path for path in ROOT.glob(pattern) if path.is_file())


def positive(kind: Callable[[str], float]) -> Callable[[str], float]:
    """The type of a command-line option that takes a number above 0."""

    def number(text: str) -> float:
        if not kind(text) > 0:
            raise argparse.ArgumentTypeError(f"{text} is not above 0")
        return kind(text)

    return number
