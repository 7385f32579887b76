"""Tests of the installed tree, of the Debian package, and of embedding the VM in a C program."""

import os
import re
import sys
import tempfile
from functools import partial
from pathlib import Path

from tools import package, process
from tools.project import JDK, ROOT, Failure
from tools.suite import Test

PROGRAM = ROOT / "tests/install/Family.java"
GUEST = ROOT / "tests/install/Guest.java"
ON_WINNOW = r"^parent on Winnow VM\nchild on Winnow VM$"


def expect(pattern: str, *command: str | Path, cwd: Path | None = None, **env: str) -> None:
    result = process.run(command, cwd=cwd, env=env).require_exit()
    if not re.search(pattern, result.stdout + result.stderr, re.MULTILINE):
        raise result.failure(f"nothing matches {pattern}", *result.stdout.splitlines()[:5])


def check_links(prefix: Path) -> None:
    """None may lead back to the checkout, or to where the tree was installed."""
    for folder, folders, names in os.walk(prefix):
        for link in (Path(folder, name) for name in folders + names):
            if link.is_symlink() and not link.readlink().is_relative_to(JDK):
                if not (link.exists() and link.resolve().is_relative_to(prefix)):
                    raise Failure(f"{link} leads to {link.readlink()}")


def check_tree(prefix: Path, work: Path) -> None:
    home = prefix / "lib/winnow"
    check_links(prefix)
    for command in prefix.glob("bin/*"):
        if not any(prefix.glob(f"share/man/man1/{command.name}.1*")):
            raise Failure(f"{command.name} has no manual page")

    # Only Winnow takes -XX:GC. A tool keeps to its own JDK, whatever JAVA_HOME says.
    expect(r"\[gc\] Using", home / "bin/javac", "-J-XX:GC=ms", "-J-Xlog:gc", "-J-server",
           "--release", "11", "-d", "classes", PROGRAM, cwd=work, JAVA_HOME="/nowhere")
    expect(r"\[gc\] Using", home / "bin/jar", "-J-XX:GC=ms", "-J-Xlog:gc", "cfe", "family.jar",
           "Family", "-C", "classes", ".", cwd=work)
    expect("class Family", home / "bin/javap", "-cp", "family.jar", "Family", cwd=work)
    (work / "name.jsh").write_text('System.out.println(System.getProperty("java.vm.name"))\n/exit')
    expect("^Winnow VM$", home / "bin/jshell", f"-J-Duser.home={work}", "name.jsh", cwd=work)
    expect(ON_WINNOW, home / "bin/java", "-jar", "family.jar", cwd=work)
    for java_home in ("", str(home), str(JDK)):
        expect(ON_WINNOW, prefix / "bin/winnow", "-jar", "family.jar", cwd=work,
               JAVA_HOME=java_home)
    expect(r"^ +h2 ", prefix / "bin/dacapo-lite", "list", DACAPO_LITE_CACHE=str(work / "cache"))


def check_embedding(folder: Path, home: Path, work: Path, *endings: str) -> None:
    """The low threshold keeps LLVM at work until the process ends."""
    process.javac([GUEST], work)

    def embed(jdk: Path, ending: str) -> process.Result:
        return process.run([folder / "tests/jni/embedder", jdk / "lib/server/libjvm.so", ending,
                            f"-Djava.class.path={work}", "-Xmx16m", "-XX:CompileThreshold=100"])

    for ending in endings:
        theirs, ours = embed(JDK, ending), embed(home, ending)
        if "guest on Winnow VM" not in ours.stderr or ours.exit_code != theirs.exit_code:
            raise ours.failure(f"{ours.ending}, and on HotSpot {theirs.ending}")
        if difference := process.first_difference(theirs.stdout, ours.stdout):
            raise ours.failure(*difference)


def check_endings(folder: Path) -> None:
    with tempfile.TemporaryDirectory(prefix="winnow-") as work:
        check_embedding(folder, folder, Path(work), "destroy", "exit", "return", "fatal")


def check_library(prefix: Path, work: Path) -> None:
    """The example is built from its installed copy."""
    process.run(["cmake", "-S", prefix / "share/doc/winnow/examples/gc", "-B", work / "trees", "-G",
                 "Ninja", "-DCMAKE_C_COMPILER=clang-22", f"-DCMAKE_PREFIX_PATH={prefix}"]
                ).require_exit()
    process.run(["cmake", "--build", work / "trees"]).require_exit()
    for name in ("ps", "ms", "semispace"):
        expect(f"^{name} kept 65535 nodes through [1-9]\\d+ cycles$", work / "trees/trees",
               f"GC={name}", "MaxHeapSize=16m", "+VerifyHeap")


def check_moved_tree(folder: Path) -> None:
    with tempfile.TemporaryDirectory(prefix="winnow-") as scratch:
        work = Path(scratch).resolve()
        package.install_tree(folder, work / "first place")
        check_tree((work / "first place").rename(work / "second place"), work)
        check_embedding(folder, work / "second place/lib/winnow", work, "destroy")
        check_library(work / "second place", work)


def check_package(folder: Path) -> None:
    with tempfile.TemporaryDirectory(prefix="winnow-") as scratch:
        work = Path(scratch).resolve()
        archive = package.make(folder, work, "The Winnow project")
        expect(r"libc6 .*libffi8 .*openjdk-17-jdk-headless", "dpkg-deb", "-f", archive, "Depends")
        process.run(["dpkg-deb", "--extract", archive, work / "root"]).require_exit()
        check_tree(work / "root/usr", work)


def check_bare_machine() -> None:
    expect(r"^installs openjdk-17-jdk-headless\n(.*\n)*install/package$", sys.executable, "-B",
           ROOT / "tests/install/bare_machine.py", PYTHONPATH=f"{ROOT}:{ROOT}/dacapo-lite")


def tests(folder: Path) -> list[Test]:
    return [Test("install/moved-tree", partial(check_moved_tree, folder)),
            Test("install/embedding", partial(check_endings, folder)),
            Test("install/bare-machine", check_bare_machine),
            Test("install/package", partial(check_package, folder))]
