"""The smallest heap, in whole megabytes, in which a workload passes."""

import sys
from collections.abc import Callable

from dacapo_lite import harness
from dacapo_lite.files import Mistake
from dacapo_lite.harness import Configuration, Work

FIRST_GUESS = 16
LARGEST = 1 << 20

# Just below its minimum a collector may thrash for hours, so a run this slow counts as too small.
SLOWDOWN, GRACE_SECONDS = 10, 10


def bisect(fits: Callable[[int], bool]) -> int:
    too_small, enough = 0, FIRST_GUESS
    while not fits(enough):
        if enough >= LARGEST:
            raise Mistake("it passes with the VM's default heap, but with no fixed one")
        too_small, enough = enough, 2 * enough
    while enough - too_small > 1:
        middle = (too_small + enough) // 2
        too_small, enough = (too_small, middle) if fits(middle) else (middle, enough)
    return enough


def measure(configuration: Configuration, work: Work, timeout: float, trials: int = 1) -> int:
    """A size counts if it passes in every trial."""
    roomy = harness.invoke(configuration, work, None, timeout)
    if roomy.status != harness.PASSED:
        raise roomy.mistake(f"{work.name} does not pass under {configuration.name}, even with the "
                            "default heap")
    patience = min(timeout, SLOWDOWN * roomy.seconds + GRACE_SECONDS)

    def passes(heap_mb: int) -> bool:
        status = harness.invoke(configuration, work, heap_mb, patience).status
        print(f"  {work.name} under {configuration.name} in {heap_mb} MB: {status}",
              file=sys.stderr)
        return status == harness.PASSED

    return bisect(lambda heap_mb: all(passes(heap_mb) for _ in range(trials)))
