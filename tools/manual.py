"""Write docs/flags.md from the flags' declarations."""

import argparse
import re
import shlex
import tempfile
import zipfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from tools import apps, demo, process
from tools.project import COLLECTORS, ROOT, Failure, files, winnow
from tools.suite import Test

REFERENCE = ROOT / "docs/flags.md"
STRING = r'"(?:[^"\\]|\\.)*"'
DECLARATION = re.compile(
    rf'^OPTION\(\s*(\w+),\s*\w+,\s*"(\w+)",\s*(.*?),\s*"(\w+)",((?:\s*{STRING})+)\s*\);',
    re.MULTILINE | re.DOTALL)
VALUES = {"COUNT": "=N", "SIZE": "=SIZE", "TEXT": "=TEXT", "LIST": "=TEXT", "PERCENT": "=PERCENT"}
TITLES = {"vm": "The VM", "jit": "The compilers", "gc": "All collectors"}
HEAD = """\
# Flags

`./dev manual` writes this page from the flags' declarations. `winnow --help` has the rest of the
command line. `+` turns a flag on and `-` turns it off; each is shown as it changes the default. A
SIZE takes `k`, `m` or `g`. `-XX:+PrintFlagsFinal` prints the values in force.
"""


def default_of(initial: str) -> str:
    """A zero or an expression stands for a default that the description gives."""
    text = re.sub(r"(\d+) \* ([KMG])B", lambda size: size[1] + size[2].lower(), initial)
    text = {"true": "on", "false": "off", "0": ""}.get(text, text)
    return text.strip('"') if re.fullmatch(r'on|off|[\d.]+[kmg]?|".*"', text) else ""


def declarations() -> Iterator[tuple[str, str, str]]:
    """Each flag's group, name and row."""
    for part in ("base", "gc", "vm", "jit", "classlib", "launcher"):
        for path in files(f"{part}/**/*.c"):
            for kind, name, initial, group, strings in DECLARATION.findall(path.read_text()):
                sign = "" if kind != "BOOL" else "-" if initial == "true" else "+"
                about = "".join(text[1:-1] for text in re.findall(STRING, strings))
                about = about.replace('\\"', '"').replace("|", "\\|").replace("*", "\\*")
                yield group, name, (f"| `-XX:{sign}{name}{VALUES.get(kind, '')}` "
                                    f"| {default_of(initial)} | {about} |\n")


def reference() -> str:
    flags = sorted(declarations())
    text = HEAD
    for group in [*TITLES, *sorted({group for group, _, _ in flags} - set(TITLES))]:
        text += f"\n## {TITLES.get(group, f'`-XX:GC={group}`')}\n\n"
        text += "| Flag | Default | Meaning |\n|---|---|---|\n"
        text += "".join(row for own, _, row in flags if own == group)
    return text


# ---- Tests of the manual ----

def pages() -> list[Path]:
    return [ROOT / "README.md", *files("docs/**/*.md")]


def check_reference(folder: Path) -> None:
    listing = process.run(winnow(folder, "-XX:+PrintFlagsFinal", "-version")).require_exit()
    known = set(re.findall(r"^ *\w+ (\w+) +=", listing.stdout, re.MULTILINE))
    if differing := known ^ {name for _, name, _ in declarations()}:
        raise Failure(f"the VM and the reference differ in {', '.join(sorted(differing))}")
    if REFERENCE.read_text() != reference():
        raise Failure("docs/flags.md is out of date; run ./dev manual")


def anchors(page: Path) -> set[str]:
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-")
            for title in re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)}


def check_links() -> None:
    broken = []
    for page in pages():
        for name, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text()):
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.relative_to(ROOT)}: {name}#{anchor}")
    if broken:
        raise Failure("\n".join(["these links lead nowhere:", *broken]))


def shown(program: str) -> Iterator[list[str]]:
    """The arguments of each command that the manual shows for the program."""
    for page in pages():
        for line in re.findall(rf"^    (?:\$ )?(?:build/bin/)?{program} (.*)", page.read_text(),
                               re.MULTILINE):
            yield shlex.split(line, comments=True)


def write_programs(scratch: Path) -> None:
    """Stands in for the reader's own classes and jars."""
    for name in ("App", "Main", "Shapes"):
        (scratch / f"{name}.java").write_text(
            f"class {name} {{ public static void main(String[] args) {{ "
            'System.out.println("on " + System.getProperty("java.vm.name")); } }')
    process.javac(sorted(scratch.glob("*.java")), scratch)
    for name in ("app.jar", "yours.jar"):
        with zipfile.ZipFile(scratch / name, "w") as jar:
            jar.writestr("META-INF/MANIFEST.MF", "Main-Class: App\n")
            jar.write(scratch / "App.class", "App.class")


def check_vm_commands(folder: Path) -> None:
    """The harness runs at its small size."""
    with tempfile.TemporaryDirectory(prefix="winnow-") as scratch:
        write_programs(Path(scratch))
        for words in shown("winnow"):
            words = ["App" if word == "..." else word.replace("$HOME", scratch) for word in words]
            expected = "on Winnow" if "-version" not in words else "winnow-advice"
            for i, word in enumerate(words):
                if word.endswith("dacapo-lite.jar"):
                    words[i:i + 1] = [str(folder / "share/winnow/dacapo-lite.jar"), "-s", "small"]
                    expected = "PASSED"
            result = process.run(winnow(folder, *words), cwd=Path(scratch),
                                 timeout=300).require_exit()
            if expected not in result.stdout + result.stderr:
                raise result.failure(f"it does not print '{expected}'")


def check_plans(folder: Path) -> None:
    """Sweeps take minutes, so each shipped plan is only checked, which starts its VMs."""
    for plan in files("dacapo-lite/plans/*.toml"):
        process.run([folder / "bin/dacapo-lite", "sweep", plan.stem, "--check"]).require_exit()


def check_dev_commands() -> None:
    """Likewise only their arguments are checked, which all come before --help is seen."""
    for words in shown(r"\./dev"):
        usage = process.run([ROOT / "dev", *words, "--help"]).require_exit().stdout
        for option in (word.partition("=")[0] for word in words if word.startswith("-")):
            if option not in usage:
                raise Failure(f"./dev {words[0]} has no option {option}")


def check_demo(folder: Path) -> None:
    lines = list(demo.comparison(apps.select(["h2"])[0], folder, 0.3))
    for collector in (*COLLECTORS, "semispace"):
        row = next((line for line in lines if line.startswith(f"{collector} ")), "none")
        pauses = "0" if collector in ("otf", "interheap") else r"[1-9]\d*"
        if not re.fullmatch(rf"{collector}( +[\d.]+ s){{2}} +{pauses} .* [1-9]\d+ MB", row):
            raise Failure(f"./dev demo gives this row for {collector}: {row}")


def tests(folder: Path) -> list[Test]:
    return [Test("manual/flag-reference", partial(check_reference, folder)),
            Test("manual/links", check_links),
            Test("manual/vm-commands", partial(check_vm_commands, folder)),
            Test("manual/plans", partial(check_plans, folder)),
            Test("manual/demo", partial(check_demo, folder)),
            Test("manual/dev-commands", check_dev_commands)]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It has none of its own."""


def main(options: argparse.Namespace) -> bool:
    REFERENCE.write_text(reference())
    return True
