"""The first inputs of the parsers' fuzzers. Each target in tests/parsers describes its format."""

import gzip
import io
import re
from collections.abc import Iterator
from pathlib import Path

from tools.project import ROOT

# ---- Class files ----


def class_files(classes: Path) -> Iterator[bytes]:
    for path in sorted(classes.glob("*.class")):
        file = path.read_bytes()
        yield from (bytes([mode]) + file for mode in (0, 1, 2, 4))
        yield from (b"\0" + file[:7] + bytes([version]) + file[8:] for version in (45, 50))


# ---- Methods ----

class Reader(io.BytesIO):
    def number(self, size: int) -> int:
        return int.from_bytes(self.read(size), "big")

    def pool(self) -> dict[int, bytes]:
        sizes = {5: 8, 6: 8, 7: 2, 8: 2, 15: 3, 16: 2}
        entries, index, count = {}, 1, self.number(2)
        while index < count:
            tag = self.number(1)
            entries[index] = self.read(self.number(2) if tag == 1 else sizes.get(tag, 4))
            index += 2 if tag in (5, 6) else 1
        return entries

    def attributes(self, pool: dict[int, bytes]) -> dict[bytes, bytes]:
        return {pool[self.number(2)]: self.read(self.number(4)) for _ in range(self.number(2))}

    def members(self, pool: dict[int, bytes]) -> list[dict[bytes, bytes]]:
        return [self.attributes(pool) for _ in range(self.number(2)) if self.read(6)]


def method_input(attribute: bytes, pool: dict[int, bytes]) -> bytes:
    """All but the version and the method."""
    code = Reader(attribute)
    limits = [code.number(2), code.number(2)]
    bytecode = code.read(code.number(4))
    table = [[code.number(2) for _ in range(4)] for _ in range(code.number(2))]
    handlers = [n for start, end, *rest in table for n in (start, end - start, *rest)]
    frames = code.attributes(pool).get(b"StackMapTable", b"")
    return bytes([*limits, len(table), len(frames), *handlers]) + frames + bytecode


# What javac no longer writes, for `static int ints(int, int)`: the handlers, and the code.
OLD_CODE = [
    ("", "a80005 1a ac 4d 840001 a902"),  # a subroutine
    ("", "a80008 a80005 1a ac 4d a80005 a902 4e 1b 990005 a902 a903"),  # nested; out of both
    ("00050500", "a8000b 1a ac 4d a80005 2c bf 4e a903"),  # try and finally
    ("", "c900000007 1a ac c43a0002 c4a90002"),  # jsr_w and wide ret
    ("", "a80006 1a ac 00 4d 1a aa00 0000 00000014 00000000 00000000 fffffffb a902"),  # a way out
    ("", "1a 1b 5f 5a 5b 5c 5d 5e 58 58 58 58 c800000005 c4840000ffff ac"),  # rare instructions
]


def methods(classes: Path) -> Iterator[bytes]:
    file = Reader((classes / "Subject.class").read_bytes()[8:])
    pool = file.pool()
    file.read(6)
    file.read(2 * file.number(2))
    file.members(pool)
    for number, attributes in enumerate(file.members(pool)):
        rest = method_input(attributes[b"Code"], pool)
        yield from (bytes([version, number]) + rest for version in range(3))
    for handlers, code in OLD_CODE:
        yield bytes([2, 2, 12, 5, len(handlers) // 8, 0]) + bytes.fromhex(handlers + code)


# ---- Advice ----

ADVICE = """winnow-advice 1
class 0 p/A%20B 0123456789abcdef
method 0 run (I)V llvm 50000
  branch 4 100 2
  switch 9 1 0 7
  types 20 1 3 0 900 1 100
  failed 20 5
  loop 2
  llvm-loop 2
  inline -1 20 1 3 0
class 1 p/C[] fedcba9876543210
method 1 <init> ()V baseline 7
method 2 f ()J interpreted 0
end
"""


def advice(_: Path) -> Iterator[bytes]:
    for text in (ADVICE.encode(), b"\xef\xbb\xbfwinnow-advice 1\r\n\r\nend"):
        yield from (text, gzip.compress(text, 0, mtime=0), gzip.compress(text, 9, mtime=0))
        yield gzip.compress(text[:20], mtime=0) + gzip.compress(text[20:], mtime=0)


# ---- Options ----

COMMAND_LINES = [
    "-Xmx64m '-Da=b c' \"-ea:p...\"\n-Xms8m\n-Xmn1m\n-Xss512k",
    "\n-Xlog:gc*,gc+heap=off,all=warning:file=gc.log:time,utctime,uptimemillis,pid,tid:filecount=2",
    "\n-Xlog:gc:a:uptime,level,tags,none:filesize=1m\n-Xlog:disable\n-Xloggc:%p-%t",
    "\n-XX:MaxRAMPercentage=12.5\n-XX:InitialRAMPercentage=1e1\n-XX:MaxRAM=2g\n-XX:MaxNewSize=9m",
    "\n-XX:+VerifyHeap\n-XX:ParallelGCThreads=2\n-XX:GC=ms\n-XX:CompileCommand=a\n-XX:+UseG1GC",
    "\n--patch-module=m=a\n-Xbootclasspath/a:b\n-XX:+IgnoreUnrecognizedVMOptions\n-XX:Verfy",
]


def options(_: Path) -> Iterator[bytes]:
    yield from (line.encode() for line in COMMAND_LINES)
    rules = re.findall(r'^ *\{"(-.*?)", ', (ROOT / "launcher/arguments.c").read_text(), re.M)
    yield from (f"\n{rule}".encode() for rule in rules)
