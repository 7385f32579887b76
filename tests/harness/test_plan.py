"""Reading plans: those saved in odd ways, those with mistakes, and those that we ship."""

import functools
from unittest import mock

from dacapo_lite import harness, plan
from dacapo_lite.files import Mistake
from support import COMMAND, Case

GOOD = """\
title = "Größe"
workloads = ["gcbench"]
heap_multiples = [2, 1.5]

[[vm]]
collectors = ["ps"]

[[vm]]
name = "other"
flags = ["-Xint"]
"""

describe_once = functools.cache(harness.describe)


# Starting HotSpot for each of these plans would take most of the time.
@mock.patch.object(harness, "describe", lambda names: describe_once(tuple(names)))
class Plans(Case):
    def read(self, data: bytes) -> plan.Plan:
        (self.folder / "p.toml").write_bytes(data)
        return plan.read(self.folder / "p.toml")

    def test_a_plan_from_windows_reads_the_same(self) -> None:
        clean = self.read(GOOD.encode())
        self.assertEqual((clean.title, clean.heaps, clean.baseline), ("Größe", [1.5, 2], "ps"))
        self.assertEqual([c.vm_flags() for c in clean.configurations], [["-XX:GC=ps"], ["-Xint"]])
        for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be"):
            self.assertEqual(self.read(GOOD.replace("\n", "\r\n").encode(encoding)), clean)
        with self.assertRaisesRegex(Mistake, "p.toml:1: this is not UTF-8"):
            self.read(GOOD.encode("cp1252"))

    def test_a_mistake_is_refused_with_its_line_and_cause(self) -> None:
        for right, wrong, message in [
            ('title = "Größe"', "format = 2", "1: format: .* only format 1"),
            ('title = "Größe"', "invocations = true", "1: invocations: expected a whole number"),
            ('title = "Größe"', 'size = "smal"', "1: size: .*did you mean small"),
            ('title = "Größe"', 'baseline = "othre"', "1: baseline: .*did you mean other"),
            ('title = "Größe"', 'flags = ["-XX:+Nonsense"]', "1: flags: .*Nonsense"),
            ('title = "Größe"', "minheap = { gcbnch = 3 }", "1: gcbnch: .*did you mean gcbench"),
            ('"gcbench"', "\u201cgcbench\u201d", "2: .*U\\+201C"),
            ('"gcbench"', '"gcbnch"', "2: workloads: unknown workload gcbnch"),
            ('"gcbench"', '"gcbench", "gcbench"', "2: workloads: gcbench comes twice"),
            ("heap_multiples", "heap_multiple", "3: heap_multiple: .*did you mean heap_multiples"),
            ("1.5", "nan", "3: heap_multiples: nan is not above 0"),
            ('"ps"', '"sp"', "6: collectors: .*sp"),
            ('"other"', '"ps"', "9: name: another configuration is called ps"),
            ('name = "other"', "timeout = 5", "9: timeout: this key must come before"),
            ('name = "other"', 'command = "./absent"', "9: command: there is no program"),
            ('name = "other"', "replay = true\niterations = 1", "10: iterations: .*at least 2"),
            ("-Xint", "-Xmx1g", "10: flags: the sweep sets the heap"),
            ("-Xint", "-XX:+Nonsense", "10: flags: .*Nonsense"),
            ('["-Xint"]', '"-Xint"', "10: flags: expected a list"),
        ]:
            with self.subTest(wrong), self.assertRaisesRegex(Mistake, "p.toml:" + message):
                self.read(GOOD.replace(right, wrong).encode())

    def test_workers_scale_up_to_the_machine(self) -> None:
        self.assertEqual(plan.worker_counts(48), [1, 8, 16, 24, 32, 40, 48])
        with mock.patch("os.sched_getaffinity", return_value={0, 1}):
            scaled = self.read(b"scale_workers = true\n" + GOOD.encode()).configurations
        self.assertEqual([(c.name, c.flags) for c in scaled[1:3]],
                         [("ps, 2 workers", ["-XX:ParallelGCThreads=2"]),
                          ("other, 1 worker", ["-Xint", "-XX:ParallelGCThreads=1"])])

    def test_a_file_that_is_not_advice_is_refused_in_the_vms_words(self) -> None:
        self.write("gcbench.advice", "a shopping list")
        with self.assertRaisesRegex(Mistake, "p.toml:2: advice: winnow: .*gcbench.advice"):
            self.read(b'replay = true\nadvice = "."\n' + GOOD.encode())

    def test_the_shipped_plans_are_sound(self) -> None:
        self.assertIn("quick", [path.stem for path in plan.shipped()])
        for path in plan.shipped():
            with self.subTest(path.name):
                self.assertGreater(len(plan.read(path).configurations), 1)


class Listing(Case):
    def test_every_name_stands_apart_from_its_description(self) -> None:
        lines = self.execute(COMMAND, "list").splitlines()
        first_words = {line.split()[0] for line in lines if line}
        names = {about["name"] for about in harness.describe([])}
        self.assertLessEqual(names | {path.stem for path in plan.shipped()}, first_words)
