"""Build a Debian package, build/winnow_VERSION_amd64.deb."""

import argparse
import gzip
import re
import tempfile
from pathlib import Path

from tools import build, process
from tools.project import ROOT, install

PACKAGES = ("dpkg-dev", "binutils")

# dpkg-shlibdeps finds the libraries that are linked. These are opened while Winnow runs.
DEPENDS = ("openjdk-17-jdk-headless", "libllvm22", "libzip4", "libnuma1", "python3 (>= 3.11)")

CONTROL = """\
Package: winnow
Version: {version}
Architecture: amd64
Maintainer: {maintainer}
Installed-Size: {kilobytes}
Depends: {depends}
Recommends: python3-matplotlib
Section: java
Priority: optional
Description: Java 17 virtual machine with a choice of garbage collectors
 Winnow takes the command line of java and runs unmodified jars on the class
 library of OpenJDK 17. /usr/lib/winnow serves as a JAVA_HOME.
"""


def install_tree(folder: Path, prefix: Path, *options: str) -> None:
    process.run(["cmake", "--install", folder, "--prefix", prefix, *options]).require_exit()


def linked_packages(scratch: Path, binaries: list[Path]) -> str:
    (scratch / "debian").mkdir()
    (scratch / "debian/control").touch()  # it insists on one
    result = process.run(["dpkg-shlibdeps", "-O", *binaries], cwd=scratch).require_exit()
    return result.stdout.strip().removeprefix("shlibs:Depends=")


def make(folder: Path, destination: Path, maintainer: str) -> Path:
    version = re.findall(r"project\(winnow VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[0]
    package = destination / f"winnow_{version}_amd64.deb"
    with tempfile.TemporaryDirectory(prefix="winnow-") as scratch:
        root = Path(scratch, "root")
        home = root / "usr/lib/winnow"
        install_tree(folder, root / "usr")
        binaries = [home / "bin/winnow", home / "lib/libjvm.so"]
        # The names of functions stay, for crash reports.
        programs = [path for path in home.glob("bin/*") if path.read_bytes()[:4] == b"\x7fELF"]
        process.run(["strip", "--strip-debug", binaries[1], root / "usr/lib/libwinnow-gc.a",
                     *programs]).require_exit()
        for page in list(root.glob("usr/share/man/*/*")):
            Path(f"{page}.gz").write_bytes(gzip.compress(page.read_bytes(), mtime=0))
            page.unlink()

        size = sum(path.lstat().st_size for path in root.rglob("*"))
        depends = ", ".join([linked_packages(Path(scratch), binaries), *DEPENDS])
        (root / "DEBIAN").mkdir()
        (root / "DEBIAN/control").write_text(CONTROL.format(
            version=version, maintainer=maintainer, kilobytes=size // 1024, depends=depends))
        process.run(["chmod", "-R", "u=rwX,go=rX", root]).require_exit()
        process.run(["dpkg-deb", "--root-owner-group", "--build", root, package]).require_exit()
    return package


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--maintainer", default="The Winnow project", metavar="'NAME <ADDRESS>'",
                        help="for the package's Maintainer field")


def main(options: argparse.Namespace) -> bool:
    install(PACKAGES)
    build.build(options.build)
    print(make(options.build, options.build, options.maintainer))
    return True
