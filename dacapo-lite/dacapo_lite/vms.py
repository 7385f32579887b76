"""Virtual machines: finding one, asking what it is, and the flags that differ between kinds."""

import functools
import hashlib
import os
import platform
import re
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from dacapo_lite.files import BIN, Json, Mistake, java

# These would add flags that no result records.
HIDDEN = ("CLASSPATH", "JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS", "_JAVA_OPTIONS")
HOTSPOT_COLLECTORS = ("Serial", "Parallel", "G1", "Z", "Shenandoah", "Epsilon")


@dataclass(frozen=True)
class Identity:
    name: str
    version: str
    jdk: str
    build: str  # changes with the VM's own library

    @property
    def is_hotspot(self) -> bool:
        return "OpenJDK" in self.name or "HotSpot" in self.name


def environment() -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if name not in HIDDEN}


def locate(command: str, folder: Path) -> str:
    """`winnow` and `java` are this build's; anything else is a path from `folder`, or on PATH."""
    if command in ("winnow", "java"):
        return java() if command == "java" else str(BIN / "winnow")
    path = os.path.abspath(folder / os.path.expanduser(command)) if "/" in command else command
    if not (found := shutil.which(path)):
        raise Mistake(f"there is no program {path}"
                      + "; its flags go in `flags`" * (" -" in command))
    return os.path.abspath(found)


def start(program: str, flags: Sequence[str]) -> str:
    """Starts the VM to do nothing, and returns what it printed. A refusal has its own words."""
    with tempfile.TemporaryDirectory(prefix="dacapo-lite-") as folder:
        try:
            ended = subprocess.run([program, *flags, "-version"], cwd=folder, env=environment(),
                                   stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                                   stderr=subprocess.STDOUT, errors="replace", timeout=300)
        except subprocess.TimeoutExpired:
            raise Mistake(f"{program} -version does not end") from None
    if ended.returncode != 0:
        raise Mistake(ended.stdout.strip() or f"{program} exited with {ended.returncode}")
    return ended.stdout


@functools.cache
def identify(program: str) -> Identity:
    output = start(program, ["-XshowSettings:properties"])
    settings = dict(re.findall(r"^ +([\w.]+) = (.*)$", output, re.MULTILINE))
    if "java.vm.name" not in settings:
        raise Mistake(f"{program} is not a Java VM")
    real = Path(program).resolve()
    candidates = (real.parent.parent / "lib/libjvm.so", real.parent.parent / "lib/server/libjvm.so")
    library = next((path for path in candidates if path.exists()), real)
    with library.open("rb") as file:
        build = hashlib.file_digest(file, "sha256").hexdigest()[:12]
    return Identity(settings["java.vm.name"], settings.get("java.vm.version", ""),
                    settings.get("java.runtime.version", ""), build)


def collector_flags(program: str, collector: str | None) -> list[str]:
    if collector is None:
        return []
    if not identify(program).is_hotspot:
        return [f"-XX:GC={collector}"]
    for name in HOTSPOT_COLLECTORS:
        if name.lower() == collector.lower():
            unlock = ["-XX:+UnlockExperimentalVMOptions"] * (name == "Epsilon")
            return [*unlock, f"-XX:+Use{name}GC"]
    raise Mistake(f"HotSpot has no collector {collector}; it has {', '.join(HOTSPOT_COLLECTORS)}")


def others_cpu_seconds() -> float:
    """A clock of the machine's CPU time, less that of this process and its ended children."""
    user, nice, system = Path("/proc/stat").read_text().split()[1:4]
    return (int(user) + int(nice) + int(system)) / os.sysconf("SC_CLK_TCK") - sum(os.times()[:4])


@functools.cache
def machine() -> Json:
    model = re.search(r"^model name\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    return {"host": platform.node(), "processor": model[1] if model else platform.machine(),
            "processors": len(os.sched_getaffinity(0)), "kernel": platform.release(),
            "memory_mb": os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") >> 20}
