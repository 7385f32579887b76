"""Check the binding calls of naps in a QEMU guest with several NUMA nodes.

The guest runs Debian's kernel and tests/numa/check.c, which asks it where each page lies. QEMU
emulates the processors, so this needs neither KVM nor a NUMA machine, and it times nothing.
"""

import argparse
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from tools import build, process
from tools.project import Failure, cached, install

PACKAGES = ("qemu-system-x86", "busybox", "cpio")
KERNEL = "linux-image-cloud-amd64"  # unpacked, not installed, so the host's boot is left alone

# Each node's megabytes and processors. One has no memory and one no processor, so naps must use
# four, whose numbers have gaps.
NODES = ((512, 1), (0, 1), (512, 2), (256, 0), (512, 1), (512, 1))

RUNS = ("none", "interleaved", "fragmented ParallelGCThreads=4", "segregated ParallelGCThreads=2",
        "segregated 'ParallelGCThreads=8 +PrintNumaAccesses'")


def unpack_kernel(folder: Path) -> None:
    needs = process.run(["apt-cache", "depends", KERNEL]).require_exit().stdout
    package = re.search(r"Depends: (linux-image-\S+)", needs)
    if not package:
        raise Failure(f"apt does not know {KERNEL}; try apt-get update")
    with tempfile.TemporaryDirectory(prefix="winnow-") as scratch:
        place = Path(scratch)
        process.run(["apt-get", "download", package[1]], cwd=place, timeout=1800).require_exit()
        process.run(["dpkg-deb", "-x", *place.glob("*.deb"), place], timeout=1800).require_exit()
        shutil.copy(next(place.glob("boot/vmlinuz-*")), folder / "vmlinuz")


def add_program(program: Path, root: Path) -> None:
    shutil.copy(program, root / "bin")
    for library in re.findall(r"(/\S+) \(0x", process.run(["ldd", program]).stdout):
        copy = root / library.lstrip("/")
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(library, copy)


def make_initramfs(check: Path, folder: Path) -> Path:
    root = folder / "root"
    for name in ("bin", "proc", "sys"):
        (root / name).mkdir(parents=True)
    for program in (Path("/bin/busybox"), check):
        add_program(program, root)
    runs = [f'echo "RUN {run}"; /bin/numa-check {run} && echo PASSED' for run in RUNS]
    (root / "init").write_text("\n".join([
        "#!/bin/busybox sh", "/bin/busybox mount -t proc proc /proc",
        "/bin/busybox mount -t sysfs sysfs /sys", *runs, "/bin/busybox poweroff -f\n"]))
    (root / "init").chmod(0o755)
    names = "\n".join(str(path.relative_to(root)) for path in sorted(root.rglob("*")))
    archive = folder / "initramfs"
    subprocess.run(["cpio", "--quiet", "-o", "-H", "newc", "-O", archive], cwd=root, input=names,
                   text=True, check=True)
    return archive


def topology() -> list[str]:
    words, first = [], 0
    for node, (megabytes, processors) in enumerate(NODES):
        description = f"node,nodeid={node}"
        if megabytes:
            words += ["-object", f"memory-backend-ram,id=m{node},size={megabytes}M"]
            description += f",memdev=m{node}"
        if processors:
            description += f",cpus={first}-{first + processors - 1}"
        words += ["-numa", description]
        first += processors
    return ["-m", f"{sum(size for size, _ in NODES)}M", "-smp", f"{first},sockets={first}", *words]


def add_arguments(_: argparse.ArgumentParser) -> None:
    pass


def main(options: argparse.Namespace) -> bool:
    install([*build.PACKAGES, *PACKAGES])
    if not (options.build / "build.ninja").exists():
        build.configure(options.build)
    process.run(["ninja", "numa-check"], cwd=options.build, timeout=1800).require_exit()
    kernel = cached(options.build / "guest-kernel", unpack_kernel) / "vmlinuz"
    with tempfile.TemporaryDirectory(prefix="winnow-") as scratch:
        initramfs = make_initramfs(options.build / "bin/numa-check", Path(scratch))
        guest = process.run(
            ["qemu-system-x86_64", "-accel", "tcg,thread=single", "-cpu", "Nehalem", *topology(),
             "-nodefaults", "-display", "none", "-serial", "stdio", "-no-reboot", "-kernel", kernel,
             "-initrd", initramfs,
             "-append", "console=ttyS0 quiet panic=-1 numa_balancing=disable"],
            timeout=3600).require_exit()
    print(guest.stdout.replace("\r", ""))
    passed = len(re.findall("^PASSED", guest.stdout, re.MULTILINE))
    print(f"{passed} passed, {len(RUNS) - passed} failed")
    return passed == len(RUNS)
