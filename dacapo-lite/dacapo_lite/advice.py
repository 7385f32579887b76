"""Recording advice for replay compilation."""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from dacapo_lite import harness, vms
from dacapo_lite.files import write_atomically
from dacapo_lite.harness import Configuration, Work

ITERATIONS = 10  # enough for the adaptive compilers to settle, as is the custom with Jikes RVM


def check(configuration: Configuration, flag: str) -> None:
    """Raises the VM's own message if it refuses the flag, or the file that it names."""
    vms.start(configuration.program, [*configuration.vm_flags(), flag])


def record(configuration: Configuration, work: Work, heap_mb: int | None, timeout: float,
           recordings: int, target: Path, iterations: int = ITERATIONS) -> float:
    """Keeps the recording whose last iteration was fastest, and returns that time in ms."""
    made = []
    with tempfile.TemporaryDirectory(prefix="dacapo-lite-") as folder:
        for number in range(1, recordings + 1):
            path = Path(folder, f"{number}.advice")
            outcome = harness.invoke(replace(configuration, iterations=iterations), work, heap_mb,
                                     timeout, [f"-XX:RecordAdvice={path}"])
            if outcome.status != harness.PASSED or not path.exists():
                raise outcome.mistake(f"{configuration.name} recorded no advice for {work.name}")
            milliseconds: float = outcome.measured["time_ms"]
            print(f"  {work.name}, recording {number}: {milliseconds:.0f} ms", file=sys.stderr)
            made.append((milliseconds, path))
        best, path = min(made)
        write_atomically(target, path.read_bytes())
    return best
