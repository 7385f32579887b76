"""-XX:RecordAdvice and -XX:ReplayAdvice."""

import gzip
import random
import re
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

from dacapo_lite.files import SHARE
from support import CLASSES, COMMAND, JAVA, WINNOW, Case

PROGRAM = ("-cp", f"{SHARE / 'winnow-api.jar'}:{CLASSES}", "ReplayUser")
LOGS = ("-XX:+PrintCompilation", "-Xlog:inlining")


def facts(output: str) -> dict[str, str]:
    return dict(re.findall(r"^([\w.]+) (\S+|Winnow VM)$", output, re.MULTILINE))


def plan(output: str) -> list[str]:
    """What LLVM compiled and inlined, without times and serial numbers."""
    lines = re.findall(r"^compiled llvm \S+(?: @ \d+)?|(?<=\[inlining\]).*: inlined", output, re.M)
    return [re.sub(r"Lambda\$\d+|[/+]0x\w+|Proxy\d+", "", line) for line in lines]


class Replay(Case):
    recording: str
    advice: bytes
    text: str

    @classmethod
    def setUpClass(cls) -> None:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "a.advice")
            cls.recording = subprocess.run(
                [WINNOW, "-Xbatch", f"-XX:RecordAdvice={path}", *LOGS, *PROGRAM], check=True,
                capture_output=True, text=True).stdout
            cls.advice = path.read_bytes()
        cls.text = gzip.decompress(cls.advice).decode()

    def replay(self, content: bytes, *flags: str, arguments: Sequence[str] = (),
               status: int = 0) -> str:
        (self.folder / "a.advice").write_bytes(content)
        return self.execute(WINNOW, "-XX:ReplayAdvice=a.advice", *flags, *PROGRAM, *arguments,
                            status=status)

    def test_two_replays_compile_the_recorded_plan_and_nothing_later(self) -> None:
        first = self.replay(self.advice, "-XX:GC=ps", *LOGS)
        second = self.replay(self.advice, "-XX:GC=ms", *LOGS, arguments=["shifted"])
        self.assertEqual(plan(first), plan(second))
        self.assertLessEqual(set(plan(first)), set(plan(self.recording)))
        for callee in ("lambda$main$", "$.applyAsInt", "$Plugin.applyAsInt"):
            self.assertTrue(any(callee in line for line in plan(first)), callee)
        for output in (first, second):
            found = facts(output)
            self.assertEqual(found["vm"], "Winnow VM")
            self.assertEqual(found["sum"], facts(self.recording)["sum"])
            self.assertGreater(int(found["matched"]), 0.8 * int(found["advised"]))
            self.assertEqual(float(found["deoptimizations"]), 0)
            self.assertNotRegex(output.partition("\ntimed\n")[2], "compiled (llvm|baseline)")

    def test_a_deoptimization_is_counted_and_compiles_nothing(self) -> None:
        found = facts(self.replay(self.advice, arguments=["surprise"]))
        self.assertEqual(found["sum"], facts(self.execute(JAVA, *PROGRAM, "surprise"))["sum"])
        self.assertGreaterEqual(float(found["deoptimizations"]), 1)
        self.assertEqual(float(found["compiled.llvm"]) + float(found["compiled.baseline"]), 0)
        self.assertGreater(float(found["cpu.interpreting"]), 0)

    def test_inlining_follows_the_advice(self) -> None:
        without = re.sub(r"^  inline .*\n", "", self.text, flags=re.MULTILINE)
        self.assertNotRegex(self.replay(without.encode(), *LOGS), r"ReplayUser\S*: inlined")

    def test_printed_advice_reads_back_even_from_windows(self) -> None:
        (self.folder / "a.advice").write_bytes(self.advice)
        self.assertEqual(self.execute(WINNOW, "-XX:PrintAdvice=a.advice", "-version"), self.text)
        (self.folder / "b.txt").write_bytes(self.text.replace("\n", "\r\n").encode("utf-8-sig"))
        self.assertEqual(self.execute(WINNOW, "-XX:PrintAdvice=b.txt", "-version"), self.text)

    def test_wrong_facts_change_no_result(self) -> None:
        chance = random.Random(1)
        classes = self.text.count("\nclass ")

        def scramble(match: re.Match[str]) -> str:
            return f"  types {match[1]} 0 0 {chance.randrange(classes)} {chance.randrange(9999)}"

        wrong = re.sub(r"^  types (\d+) .*", scramble, self.text, flags=re.MULTILINE)
        wrong = re.sub(r"^  branch (\d+) (\d+) (\d+)", r"  branch \1 \3 \2\n  types \1 0 0 1 1\n"
                       r"  switch \1 1 1\n  loop \1\n  llvm-loop \3", wrong, flags=re.MULTILINE)
        self.assertEqual(facts(self.replay(wrong.encode()))["sum"], facts(self.recording)["sum"])

    def test_bad_files_are_refused_with_their_place_and_cause(self) -> None:
        middle = len(self.advice) // 2
        head = b"winnow-advice 1\nclass 0 A 0123456789abcdef\nmethod 0 m ()V llvm 1\n"
        for content, message in (
                (b"", "a.advice:1: this is not an advice file"),
                (b"\xca\xfe\xba\xbe", "a.advice:1: this is not an advice file"),
                (b"winnow-advice 2\nend\n", "a.advice:1: this advice has version 2"),
                (self.advice[:middle], "a.advice: it is cut short"),
                (self.advice[:-6] + bytes(6), "a.advice: its compressed data is damaged"),
                (head, "a.advice:3: expected 'end'"),
                (head + b"brunch 1 2 3\nend\n", "a.advice:4: expected a keyword, but found"),
                (head + b"branch 1 2\nend\n", "a.advice:4: expected another count of numbers"),
                (head + b"branch 1 2 x\nend\n", "a.advice:4: expected a number in range"),
                (head + b"inline -1 0 7\nend\n", "a.advice:4: there is no method 7")):
            with self.subTest(message):
                output = self.replay(content, status=1)
                self.assertIn(message, output)
                self.assertEqual(output.count("\n"), 1)

    def test_a_failed_run_leaves_old_advice_alone(self) -> None:
        path = self.folder / "a.advice"
        path.write_bytes(self.advice)
        self.execute(WINNOW, "-XX:RecordAdvice=a.advice", "Misspelt", status=1)
        self.assertEqual(path.read_bytes(), self.advice)
        self.assertIn("cannot write the advice file none/a: No such file",
                      self.execute(WINNOW, "-XX:RecordAdvice=none/a", *PROGRAM, status=1))
        self.assertEqual(list(self.folder.iterdir()), [path])

    def test_the_harness_replays_and_warns_of_foreign_advice(self) -> None:
        self.execute(COMMAND, "record", "anagram", "-s", "small", "--recordings", "1")
        harness = ("-jar", SHARE / "dacapo-lite.jar", "-n", "2", "-s", "small", "anagram")
        output = self.execute(WINNOW, "-XX:ReplayAdvice=advice/anagram.advice", *harness)
        self.assertIn("PASSED", output)
        self.assertNotIn("warning", output.lower())
        (self.folder / "other").write_bytes(self.advice)
        self.assertIn("warning", self.execute(WINNOW, "-XX:ReplayAdvice=other", *harness).lower())
