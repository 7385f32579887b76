"""The command, from a plan to stored results."""

import json
import shlex
import subprocess
import time
import tomllib

from dacapo_lite.files import Json
from support import COMMAND, WINNOW, Case

PLAN = """\
workloads = ["gcbench"]
size = "small"
iterations = 1
invocations = 2
heap_megabytes = [24]
"""
TWO_COLLECTORS = '[[vm]]\ncollectors = ["ps", "ms"]\n'

# Stands in for a VM with replay, and logs what it is asked. Its second recording is the fastest.
REPLAYING_VM = f"""\
log=$(dirname "$0")/asked
for word; do
    shift
    case $word in
    -XX:RecordAdvice=*) advice=${{word#*=}} ;;
    -XX:ReplayAdvice=*) cat "${{word#*=}}" >>"$log" || exit 1 ;;
    *) set -- "$@" "$word" ;;
    esac
done
{shlex.quote(WINNOW)} "$@" || exit
[ -n "$advice" ] && [ -f result.json ] || exit 0
basename "$advice" >"$advice"
case $advice in */2.advice) nanos=1000000 ;; *) nanos=9000000 ;; esac
sed -i 's/"start_ns": [0-9]*, "end_ns": [0-9]*/"start_ns": 0, "end_ns": '$nanos/ result.json
"""


class Sweeping(Case):
    def sweep(self, *options: str, status: int = 0) -> str:
        return self.execute(COMMAND, "sweep", "p.toml", *options, status=status)

    def run_all(self) -> str:
        """A shard writes no report, which saves seconds."""
        return self.sweep("--shard", "1/1")

    def stored(self, folder: str = "results/p") -> dict[str, Json]:
        return {path.name: json.loads(path.read_bytes())
                for path in (self.folder / folder).glob("runs/*.json")}


class Sweeps(Sweeping):
    def test_saturating_runs_a_copy_for_each_processor_at_once(self) -> None:
        self.write("p.toml", f'{PLAN}saturate = true\n[[vm]]\ncollectors = ["otf"]\n')
        self.run_all()
        self.assertEqual(len(self.stored()), 2)
        for result in self.stored().values():
            mean = result["measured"]["time_ms"]
            times = result["measured"].get("copies_ms", [mean])
            self.assertEqual(len(times), result["machine"]["processors"])
            self.assertAlmostEqual(mean, sum(times) / len(times))

    def test_a_sweep_interleaves_measures_both_vms_and_reports(self) -> None:
        odd = "-Dtext=$(touch spilled); 'a' \"b\""
        self.write("p.toml", f'{PLAN}flags = [{json.dumps(odd)}]\n[[vm]]\ncollectors = ["ms"]\n'
                   '[[vm]]\ncommand = "java"\ncollectors = ["Parallel"]\n')
        output = self.sweep()
        order = [line.split(", ")[2] for line in output.splitlines() if line.endswith(": passed")]
        self.assertEqual(order, ["ms", "Parallel", "Parallel", "ms"])
        self.assertRegex(output, r"1/4, \d:\d\d:\d\d left")
        for result in self.stored().values():
            measured = result["measured"]
            self.assertIn(odd, result["command"])
            self.assertIn("-Xmx24m", result["command"])
            self.assertEqual("Winnow" in result["vm"]["name"], result["collector"] == "ms")
            self.assertGreater(len(measured["pauses_ms"]), 0)
            self.assertAlmostEqual(sum(length for _, length in measured["pauses_ms"]),
                                   measured["statistics"]["time.stw"], delta=0.01)
        self.assertTrue((self.folder / "results/p/report/index.html").exists())

    def test_a_killed_sweep_resumes_and_keeps_what_it_had(self) -> None:
        self.write("p.toml", PLAN.replace("invocations = 2", "invocations = 5") + TWO_COLLECTORS)
        with subprocess.Popen([COMMAND, "sweep", "p.toml"], cwd=self.folder,
                              stderr=subprocess.DEVNULL) as process:
            while process.poll() is None and len(self.stored()) < 2:
                time.sleep(0.01)
            process.kill()
        before = self.stored()
        self.assertIn(len(before), range(2, 10))
        self.run_all()
        self.assertEqual(len(self.stored()), 10)
        self.assertEqual({name: self.stored()[name] for name in before}, before)

    def test_timeouts_full_heaps_and_wrong_results_are_results(self) -> None:
        names = [self.subject("hanging"), self.subject("holding", "40"), self.subject("drifting")]
        rest = "invocations = 1\nheap_megabytes = [16]\n[[vm]]\n"
        self.write("p.toml", f"workloads = {json.dumps(names[:1])}\ntimeout = 0.5\n{rest}")
        self.run_all()
        self.write("p.toml", f"workloads = {json.dumps(names)}\n{rest}")  # it keeps that result
        self.assertIn("leave out hanging, holding, drifting", self.sweep())
        self.assertEqual({run["workload"]: run["status"] for run in self.stored().values()},
                         {"hanging": "timeout", "holding": "out-of-memory",
                          "drifting": "wrong-result"})

    def test_results_of_another_build_or_format_are_refused(self) -> None:
        self.write("p.toml", PLAN + '[[vm]]\ncommand = "./vm"\n')
        self.script("vm", f'exec {shlex.quote(WINNOW)} "$@"')
        self.run_all()
        self.script("vm", f'exec {shlex.quote(WINNOW)} -Xint "$@"')
        self.assertIn("another build", self.sweep(status=2))
        name = min(self.stored())
        for text, message in (("{", "is damaged"), ('{"format": 2}', "has format 2")):
            self.write(f"results/p/runs/{name}", text)
            self.assertIn(f"{name} {message}",
                          self.execute(COMMAND, "report", "results/p", status=2))

    def test_the_minimum_heap_is_found_and_multiplied(self) -> None:
        name = self.subject("holding", "20")
        found = tomllib.loads(subprocess.check_output(
            [COMMAND, "minheap", "--gc", "ms", name], cwd=self.folder, env=self.environment,
            stderr=subprocess.DEVNULL, text=True))["minheap"]["holding"]
        self.assertIn(found, range(21, 28))
        self.write("p.toml", f'workloads = ["{name}"]\ninvocations = 1\nheap_multiples = [2]\n'
                   '[[vm]]\ncollectors = ["ms"]\n')
        self.run_all()
        [result] = self.stored().values()
        self.assertAlmostEqual(result["heap_mb"], 2 * found, delta=2)

    def test_the_best_recording_is_kept_and_replayed_under_every_collector(self) -> None:
        self.script("vm", REPLAYING_VM)
        self.execute(COMMAND, "record", "--vm=./vm", "-n1", "-ssmall", "--recordings=3", "gcbench")
        self.assertEqual((self.folder / "advice/gcbench.advice").read_text(), "2.advice\n")
        self.write("p.toml", PLAN.replace("iterations = 1", "recordings = 1\nreplay = true")
                   + TWO_COLLECTORS + 'command = "./vm"\n')
        self.run_all()
        checks, runs = 2, 4
        self.assertEqual((self.folder / "asked").read_text(), "1.advice\n" * (checks + runs))


class Clusters(Sweeping):
    def test_shards_merge(self) -> None:
        self.write("p.toml", PLAN + TWO_COLLECTORS)
        for part in "12":
            self.sweep("--shard", f"{part}/2", "-o", part)
        self.assertIn("4 runs added to all; 0 of",
                      self.execute(COMMAND, "merge", "-oall", "1", "2"))
        self.assertEqual(self.stored("all"), self.stored("1") | self.stored("2"))
        self.write("p.toml", PLAN + "[[vm]]\n")
        self.sweep("--prepare-only", "-o", "3")
        self.assertIn("different plans", self.execute(COMMAND, "merge", "-oall", "3", status=2))

    def test_gnu_parallel_runs_the_blocks(self) -> None:
        self.write("p.toml", PLAN + TWO_COLLECTORS)
        self.environment["PARALLEL_HOME"] = str(self.folder)
        self.sweep("--on", "parallel", "--", "--jobs=2", "--joblog=jobs")
        self.assertEqual([result["status"] for result in self.stored().values()], ["passed"] * 4)
        self.assertEqual((self.folder / "jobs").read_text().count(" task "), 2)

    def test_slurm_is_given_only_the_blocks_that_are_missing(self) -> None:
        """The stand-in for sbatch runs task 1 and loses the other, as a dead node would."""
        self.write("p.toml", PLAN + TWO_COLLECTORS)
        self.script("sbatch", 'echo "sbatch $*"; SLURM_ARRAY_TASK_ID=1 sh')
        self.environment["PATH"] = f"{self.folder}:{self.environment['PATH']}"
        for array in ("1-2", "2-2"):
            output = self.sweep("--on", "slurm", "--", "-p", "quiet", status=2)
            self.assertIn(f"--array={array} -p quiet", output)
            self.assertIn("2 runs have no result", output)
