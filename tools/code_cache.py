"""Tests of -XX:CodeCache. Every run must give the interpreter's result."""

import os
import re
import shutil
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from tools import process
from tools.project import COLLECTORS, JDK, ROOT, Failure, cached, fingerprint
from tools.suite import Test

SOURCE = ROOT / "tests/cache/Cached.java"
ONLY_OURS = ("-Xbatch", "-XX:CompileCommand=compileonly,Cached*::*", "-XX:+PrintCompilation")
Edit = tuple[str, str]


def expect(holds: object, rule: str) -> None:
    if not holds:
        raise Failure(f"expected that {rule}")


class Trial:
    """An empty cache, in a folder that is not there yet."""

    def __init__(self, build: Path, scratch: Path) -> None:
        self.build, self.scratch = build, scratch
        self.cache = scratch / "some where/cache"
        self.winnow = build / "bin/winnow"
        self.output = ""  # of the last run

    def classes(self, edit: Edit = ("", "")) -> Path:
        text = SOURCE.read_text()
        expect(edit[0] in text, f"the program has '{edit[0]}'")

        def fill(folder: Path) -> None:
            (folder / SOURCE.name).write_text(text.replace(*edit))
            process.javac([folder / SOURCE.name], folder, "-XDstringConcat=inline")

        return cached(self.build / "test-cache" / fingerprint(SOURCE, *edit), fill)

    def start(self, *flags: str, mode: str = "", classes: Path | None = None,
              prefix: tuple[str, ...] = (), env: dict[str, str] | None = None) -> process.Result:
        path = f"{classes or self.classes()}:{self.build}/share/winnow/winnow-api.jar"
        return process.run([*prefix, self.winnow, *flags, "-cp", path, "Cached", mode], env=env)

    def run(self, *flags: str, mode: str = "", classes: Path | None = None,
            prefix: tuple[str, ...] = (), env: dict[str, str] | None = None) -> str:
        """Returns how the hot method got its first optimized code: "compiled" or "linked"."""
        properties = [flag for flag in flags if flag.startswith("-D")]
        right = self.start("-Xint", *properties, mode=mode, classes=classes).require_exit()
        result = self.start(*ONLY_OURS, f"-XX:CodeCache={self.cache}", *flags, mode=mode,
                            classes=classes, prefix=prefix, env=env).require_exit()
        line = right.stdout.splitlines()[0]
        if "Winnow VM" not in line or line not in result.stdout.splitlines() or result.stderr:
            raise result.failure(f"expected '{line}', and no complaint")
        ways = re.findall(r"^(compiled) llvm Cached.work|^(linked) cached Cached.work",
                          result.stdout, re.MULTILINE)
        expect(ways, "the hot method is optimized")
        self.output = result.stdout
        return "".join(ways[0])

    def entries(self) -> list[Path]:
        return sorted(self.cache.glob("*/*"))

    def warm(self) -> None:
        expect(self.run() == "compiled", "the first run compiles")
        expect(self.run() == "linked", "the second run links")


def a_warm_run_needs_no_llvm(t: Trial) -> None:
    t.warm()
    expect("has LLVM false" in t.output, "libLLVM is not loaded")
    expect(re.search(r"linked cached Cached.repeat.* @ \d", t.output), "a loop's code is linked")
    expect(t.cache.stat().st_mode & 0o777 == 0o700, "the folder is private")
    expect(t.run("-XX:+VerifyCodeCache") == "linked", "LLVM makes the same code again")


def keys_ignore_paths_and_arguments(t: Trial) -> None:
    t.warm()
    moved = Path(shutil.copytree(t.classes(), t.scratch / "moved"))
    t.cache = t.cache.rename(t.scratch / "renamed")
    expect(t.run("-Xmx77m", "-Dother=1", mode="other", classes=moved) == "linked", "it is linked")


def changed_classes_are_noticed(t: Trial) -> None:
    t.warm()
    for edit in [("return i + 1;", "return i + 2;"), ("// more fields", "long padding;")]:
        expect(t.run(classes=t.classes(edit)) == "compiled", f"'{edit[1]}' is compiled anew")
    expect(t.run(classes=t.classes(('"one"', '"two"'))) == "linked", "objects are not in the code")
    expect(t.run() == "linked", "the first code is still there")


def changed_constants_are_noticed(t: Trial) -> None:
    t.warm()
    expect(t.run("-Dfactor=4") == "compiled", "another constant is compiled anew")
    expect(t.run("-Dfactor=4") == t.run() == "linked", "both versions are kept")


def a_changed_hierarchy_is_noticed(t: Trial) -> None:
    t.warm()
    expect(t.run("-Xlog:deoptimization", mode="cube-later") == "linked", "the old code is linked")
    expect(re.search(r"Cached.work.*invalidated by Cached\$Cube", t.output), "it is given up")
    shutil.rmtree(t.cache)
    t.warm()
    expect(t.run(mode="cube-first") == "compiled", "it is not linked once the subclass is there")


def changed_flags_are_noticed(t: Trial) -> None:
    t.warm()
    for flag in [*(f"-XX:GC={name}" for name in COLLECTORS[1:]), "-XX:Layout=bidirectional",
                 "-XX:LLVMFeatures=-avx2", "-XX:-DoEscapeAnalysis", "-XX:LLVMPasses=simplifycfg"]:
        expect(t.run(flag) == "compiled", f"{flag} compiles anew")
        expect(t.run(flag) == "linked", f"{flag} then has its own code")


def another_jdk_is_noticed(t: Trial) -> None:
    t.warm()
    home = t.scratch / "jdk"
    (home / "lib").mkdir(parents=True)
    shutil.copy(JDK / "lib/libjli.so", home / "lib")  # by which the VM finds its JDK
    for path in [*JDK.iterdir(), *(JDK / "lib").iterdir()]:
        if not (home / path.relative_to(JDK)).exists() and path.name != "modules":
            (home / path.relative_to(JDK)).symlink_to(path)
    (home / "image").symlink_to(JDK / "lib/modules")
    (home / "lib/modules").symlink_to("../image")  # an absolute link marks a folder of Winnow's
    expect(t.run(env={"JAVA_HOME": str(home)}) == "linked", "the JDK's path does not matter")
    (home / "release").unlink()
    (home / "release").write_text((JDK / "release").read_text() + 'PATCH="1"\n')
    expect(t.run(env={"JAVA_HOME": str(home)}) == "compiled", "its release does")


def another_build_is_noticed(t: Trial) -> None:
    t.warm()
    tree = t.scratch / "tree"
    process.run(["cmake", "--install", t.build, "--prefix", tree]).require_exit()
    t.winnow = tree / "bin/winnow"
    expect(t.run() == "linked", "the VM's path does not matter")
    library = next(path for path in tree.rglob("libjvm.so") if not path.is_symlink())
    data = bytearray(library.read_bytes())
    data[data.index(b"\x14\0\0\0\x03\0\0\0GNU\0") + 12] ^= 1  # the first byte of its build id
    library.write_bytes(data)
    expect(t.run() == "compiled", "its build id does")


def damage_costs_a_compilation(t: Trial) -> None:
    t.warm()
    damages: list[Callable[[bytes], bytes]] = [
        lambda data: b"", lambda data: data[:-1], lambda data: data.replace(b"code 1", b"code 2"),
        lambda data: data[:-9] + bytes([data[-9] ^ 4]) + data[-8:]]
    for damage in damages:
        for entry in t.entries():
            entry.write_bytes(damage(entry.read_bytes()))
        expect(t.run() == "compiled", "a damaged entry is compiled again")
    contents = [entry.read_bytes() for entry in t.entries()]
    for entry, data in zip(t.entries(), contents[1:] + contents[:1]):
        entry.write_bytes(data)
    expect(t.run() == "compiled", "an entry under another's name is not used")
    for entry in t.entries():
        entry.chmod(0o666)
    expect(t.run() == "compiled", "an entry that others can write is not used")
    for entry in t.entries():
        entry.rename(f"{entry}.123-abc").write_bytes(b"winnow-code 1\n")
    expect(t.run() == "compiled", "the draft of a killed run is not used")
    expect(t.run() == "linked", "the cache has healed")


def a_full_disk_costs_a_compilation(t: Trial) -> None:
    no_room = ("bash", "-o", "pipefail", "-c", '(ulimit -f 0; exec "$@") 2>&1 | cat', "-")
    expect(t.run(prefix=no_room) == "compiled" and not t.entries(), "nothing is left behind")
    t.warm()


def runs_share_a_folder(t: Trial) -> None:
    t.classes()
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda n: t.run(f"-Dfactor={n % 2}"), range(6)))
    expect(t.run("-Dfactor=0") == t.run("-Dfactor=1") == "linked", "nothing was lost")


def the_folder_has_a_limit(t: Trial) -> None:
    t.warm()
    old = t.cache / ("0" * 16) / ("0" * 32 + "@-1")
    others = [t.cache / "notes.txt", old.with_name("notes.txt")]
    old.parent.mkdir()
    for path in [old, *others]:
        path.write_bytes(b"x" * 300_000)
        os.utime(path, (1, 1))
    t.run("-Dfactor=9", "-XX:CodeCacheLimit=256k")
    expect(not old.exists(), "the least recently used entry goes")
    expect(all(path.exists() for path in others), "other files stay")
    expect(t.run() == "linked", "recent entries stay")


def bad_folders_are_refused(t: Trial) -> None:
    def refused(path: Path | str, cause: str, *flags: str) -> None:
        result = t.start(f"-XX:CodeCache={path}", *flags).require_exit(1)
        expect(cause in result.stderr and not result.stdout, f"'{cause}' is in '{result.stderr}'")

    refused("", "needs the name of a folder")
    refused(SOURCE, "Not a directory")
    refused(t.cache, "must be at least 64k", "-XX:CodeCacheLimit=1k")
    t.cache.mkdir(parents=True)
    for mode in (0o770, 0o707, 0o1777):
        t.cache.chmod(mode)
        refused(t.cache, "another user can write to it")
    t.cache.chmod(0o755)
    if os.geteuid() == 0:
        os.chown(t.cache, 12345, -1)
    refused(t.cache if os.geteuid() == 0 else "/", "another user owns it")
    t.cache.parent.chmod(0o1777)
    t.cache = t.cache.with_name("private")
    t.warm()


def replay_compiles_once(t: Trial) -> None:
    advice = t.scratch / "advice"
    t.start(*ONLY_OURS, f"-XX:RecordAdvice={advice}", mode="replay").require_exit()
    expect(t.run(f"-XX:ReplayAdvice={advice}", mode="replay") == "compiled", "one replay compiles")
    expect(t.run(f"-XX:ReplayAdvice={advice}", mode="replay") == "linked", "the next links")
    expect("has LLVM false" in t.output, "libLLVM is not loaded")


CHECKS = (a_warm_run_needs_no_llvm, keys_ignore_paths_and_arguments, changed_classes_are_noticed,
          changed_constants_are_noticed, a_changed_hierarchy_is_noticed, changed_flags_are_noticed,
          another_jdk_is_noticed, another_build_is_noticed, damage_costs_a_compilation,
          a_full_disk_costs_a_compilation, runs_share_a_folder, the_folder_has_a_limit,
          bad_folders_are_refused, replay_compiles_once)


def try_check(build: Path, check: Callable[[Trial], None]) -> None:
    with tempfile.TemporaryDirectory(prefix="winnow-") as scratch:
        check(Trial(build, Path(scratch)))


def tests(build: Path) -> Iterator[Test]:
    for check in CHECKS:
        yield Test(f"cache/{check.__name__.replace('_', '-')}", partial(try_check, build, check))
