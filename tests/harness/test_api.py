"""The package winnow, in a program of the user's."""

from dacapo_lite.files import SHARE
from support import CLASSES, JAVA, WINNOW, Case

PROGRAM = ("-Xmx32m", "-cp", f"{SHARE / 'winnow-api.jar'}:{CLASSES}", "ApiUser")


class Api(Case):
    def facts(self, *vm: str) -> dict[str, float]:
        lines = (line.split() for line in self.execute(*vm, *PROGRAM).splitlines())
        return {words[0]: float(words[1]) for words in lines if len(words) == 2}

    def test_it_is_harmless_on_hotspot(self) -> None:
        facts = self.facts(JAVA)
        del facts["elapsed"]
        self.assertEqual(facts, {"running": 0, "replayed": 0, "inside": 0, "summed": 0})

    def test_statistics_cover_just_the_span(self) -> None:
        for collector, own in (("ps", "survived.bytes"), ("ms", "time.marking")):
            with self.subTest(collector):
                facts = self.facts(WINNOW, f"-XX:GC={collector}")
                self.assertEqual((facts["running"], facts["replayed"]), (1, 0))
                self.assertAlmostEqual(facts["allocated.bytes"] / 101.6e6, 1, delta=0.1)
                self.assertGreaterEqual(facts["GC"], 3)
                self.assertEqual(facts["inside"], facts["pauses"])
                self.assertAlmostEqual(facts["summed"], facts["time.stw"], delta=0.01)
                self.assertLess(facts["time.other"] + facts["time.stw"], facts["elapsed"])
                self.assertGreater(facts["cpu.stw"], 0)
                self.assertGreaterEqual(facts["classes.defined"], 1)
                self.assertIn(own, facts)

    def test_compilations_are_counted(self) -> None:
        self.assertGreater(self.facts(WINNOW)["compiled.baseline"], 0)
        self.assertEqual(self.facts(WINNOW, "-Xint")["compiled.baseline"], 0)

    def test_an_event_is_counted_or_its_absence_is_explained(self) -> None:
        output = self.execute(WINNOW, "-XX:PerfEvents=cycles,page-faults", *PROGRAM)
        for event in ("cycles", "page-faults"):
            self.assertRegex(output, rf"{event}\.other [1-9]|cannot count {event} here: \w")
        self.assertIn("unknown event 'cycle'",
                      self.execute(WINNOW, "-XX:PerfEvents=cycle", *PROGRAM, status=1))
