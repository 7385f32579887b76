"""The harness jar, as DaCapo's users and running-ng see it."""

import re
import zipfile
from pathlib import Path

from dacapo_lite.files import JAR
from support import CLASSES, JAVA, WINNOW, Case


class Harness(Case):
    def harness(self, *args: str, vm: tuple[str, ...] = (WINNOW,), status: int = 0) -> str:
        return self.execute(*vm, "-cp", f"{JAR}:{CLASSES}", "Harness", *args, status=status)


class Protocol(Harness):
    def test_lines_are_dacapos_and_only_winnow_prints_statistics(self) -> None:
        output = self.execute(JAVA, "-jar", JAR, "-n", "2", "-s", "small", "gcbench")
        self.assertEqual(re.sub(r"\d+ msec", "T msec", output).splitlines(), [
            f"===== DaCapo lite-1 gcbench {event} =====" for event in
            ("starting warmup 1", "completed warmup 1 in T msec", "starting", "PASSED in T msec")])

    def test_the_timed_iteration_has_a_block_that_running_ng_can_read(self) -> None:
        lines = self.harness("-n3", "--size=small", "gcbench", vm=(WINNOW, "-Xmx16m")).splitlines()
        head, names, values, total, foot, verdict = lines[5:]
        self.assertEqual(head, "=" * 28 + " MMTk Statistics Totals " + "=" * 28)
        self.assertEqual(foot, "-" * 30 + " End MMTk Statistics " + "-" * 29)
        self.assertIn("PASSED", verdict)
        block = dict(zip(names.split("\t"), map(float, values.split("\t")), strict=True))
        self.assertEqual(list(block)[:3], ["GC", "time.other", "time.stw"])
        self.assertAlmostEqual(block["time.other"] + block["time.stw"], float(total.split()[2]))
        self.assertGreater(block["GC"], 0)
        self.assertEqual(block["classes.defined"], 0)

    def test_mistakes_have_dacapos_exit_codes(self) -> None:
        for status, words, message in [
            (2, "-c Absent gcbench", "no class Absent"), (3, "-c Subject gcbench", "extend"),
            (4, "--bogus gcbench", "--bogus"), (4, "-n 0 gcbench", "whole number"),
            (4, "gcbench -n", "needs a value"), (4, "-t 2 -k 2 gcbench", "not both"),
            (4, "-s vlarge gcbench", "small, default, large"), (9, "gcbenhc", "gcbench"),
            (4, "--json no/where gcbench", "cannot write"), (10, "", "name a workload"),
        ]:
            with self.subTest(words):
                self.assertIn(message, self.harness(*words.split(), status=status))

    def test_a_callback_sees_each_iteration_and_request(self) -> None:
        output = self.harness("-c", "Probe", "-n", "2", "--no-validation", self.subject("serving"))
        self.assertEqual(re.findall("probe (.*)", output),
                         ["init serving", "start true", "stop 1000", "start false", "stop 2000"])

    def test_convergence_times_one_iteration_after_the_window_agrees(self) -> None:
        def converge(times: str) -> str:
            return self.harness("-c", "Probe", "-C", "--max-iterations", "6", "--no-validation",
                                self.subject("steady"), vm=(WINNOW, f"-Dtimes={times}"))

        self.assertIn("PASSED in 55 msec", converge("900,110,100,103,98,55"))
        unsettled = converge("100,110")
        self.assertRegex(unsettled, r"warmup 6 in .*\nBenchmark failed to converge\.\n$")
        self.assertNotIn("PASSED", unsettled)

    def test_metered_latency_shows_the_queue_behind_a_stall(self) -> None:
        output = self.harness("--no-validation", "--latency-csv", self.subject("serving"))
        self.assertRegex(output, r"===== DaCapo processed 1000 requests in \d+ msec, \d+ requests")
        pattern = (r"tail latency, (.*): 50% (\d+) usec, 90% \d+ usec, 99% \d+ usec, "
                   r"99.9% \d+ usec, 99.99% \d+ usec, max (\d+) usec, measured over 1000 events =")
        found = {kind: (int(half), int(most)) for kind, half, most in re.findall(pattern, output)}
        self.assertEqual(list(found),
                         ["simple", "metered 100ms smoothing", "metered full smoothing"])
        self.assertLess(found["simple"][0], 1000)
        self.assertGreaterEqual(found["simple"][1], 300_000)
        self.assertGreater(found["metered full smoothing"][0], found["simple"][0] + 50_000)
        rows = (self.folder / "scratch/dacapo-latency-usec-simple-0.csv").read_text().splitlines()
        self.assertEqual((len(rows), rows[0].split(", ")[::2]), (1000, ["0", "0"]))


class Failures(Harness):
    def test_a_result_that_differs_from_hotspots_prints_failed(self) -> None:
        output = self.harness(self.subject("miscompiled"), status=254)
        self.assertIn("===== DaCapo lite-1 miscompiled FAILED =====", output)
        self.assertNotIn("PASSED", output)
        self.assertIn("FAILED", self.harness("--ignore-validation", "miscompiled.toml"))
        self.assertIn("PASSED", self.harness("--no-digest-output", "miscompiled.toml"))

    def test_every_iteration_and_output_file_is_validated(self) -> None:
        workload = self.subject("writing", "{out}/page.txt", more='outputs = ["**/*.txt"]')
        output = self.harness("-n", "3", "--validation-report", "report", workload, status=254)
        self.assertRegex(output, r"(?s)completed warmup 1.* page.txt.*FAILED warmup =====\n$")
        self.assertEqual((self.folder / "report").read_text().count("page.txt"), 4)

    def test_a_stated_checksum_is_checked(self) -> None:
        workload = self.subject("steady", more='checksums = { default = "00000000" }')
        self.assertIn("FAILED", self.harness(workload, status=254))

    def test_exceptions_exits_hangs_and_full_heaps_end_the_run(self) -> None:
        for args, message in [(["throwing"], "on purpose"), (["exiting"], "exits = true"),
                              (["hanging"], "watchdog"), (["holding", "99"], "OutOfMemoryError")]:
            with self.subTest(args):
                limit = ["-w", "1"] * (args == ["hanging"])
                output = self.harness("-n", "2", *limit, "--no-validation", self.subject(*args),
                                      vm=(WINNOW, "-Xmx16m"), status=255)
                self.assertIn(message, output)
                self.assertNotIn("PASSED", output)

    def test_a_missing_package_is_named(self) -> None:
        workload = self.subject("steady", more='packages = ["libabsent-java"]')
        self.assertIn("sudo apt-get install libabsent-java", self.harness(workload, status=255))


class OwnWorkloads(Harness):
    def test_a_jar_needs_two_lines_even_from_windows(self) -> None:
        with zipfile.ZipFile(self.folder / "mine.jar", "w") as jar:
            jar.writestr("META-INF/MANIFEST.MF", "Main-Class: Subject\n")
            for path in Path(CLASSES).glob("Subject*.class"):
                jar.write(path, path.name)
        text = 'classpath = ["mine.jar"]\r\nargs = ["steady"]\r\n'
        for encoding in ("utf-8-sig", "utf-16"):
            (self.folder / "mine.toml").write_bytes(text.encode(encoding))
            self.assertIn("mine PASSED", self.execute(WINNOW, "-jar", JAR, "--config", "mine.toml"))

    def test_a_program_may_exit_and_print_times(self) -> None:
        self.assertIn("PASSED", self.harness("-n2", self.subject("exiting", more="exits = true")))
        self.assertIn("PASSED", self.harness(self.subject("timing", more=r"scrub = ['\d+ ns']")))

    def test_a_changed_input_gets_a_new_reference(self) -> None:
        for text in ("one", "another"):
            self.write("input", text)
            self.assertIn("PASSED", self.harness(self.subject("reading", "{app}/input")))

    def test_mistakes_name_the_line(self) -> None:
        for more, message in [("arg = []", "4: arg: unknown key"),
                              ("exits = 1", "4: exits: expected"),
                              ('\nabout = "open', "5: this text has no closing quote"),
                              ("scrub = ['(']", "4: scrub: Unclosed group"),
                              ("format = 2", "4: format: this dacapo-lite reads only format 1")]:
            with self.subTest(more):
                self.assertIn("steady.toml:" + message,
                              self.harness(self.subject("steady", more=more), status=4))

    def test_only_its_own_scratch_files_are_wiped(self) -> None:
        self.harness("--scratch-directory", ".", "--no-validation", self.subject("steady"))
        self.assertEqual([path.name for path in self.folder.iterdir()], ["steady.toml"])
