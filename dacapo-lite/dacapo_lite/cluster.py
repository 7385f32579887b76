"""Handing a sweep's blocks to GNU parallel or to Slurm.

Each task is `dacapo-lite task FOLDER NUMBER`, so every machine must see this build and the folder
of results at the same paths. The scheduler gets our options first, then the user's, which win.
"""

import itertools
import shlex
import shutil
import subprocess

from dacapo_lite import store
from dacapo_lite.files import BIN, Mistake
from dacapo_lite.plan import Plan
from dacapo_lite.store import Store

# Each scheduler's program, and the package that has it.
PROGRAMS = {"parallel": ("parallel", "parallel"), "slurm": ("sbatch", "slurm-client")}


def require(scheduler: str) -> None:
    program, package = PROGRAMS[scheduler]
    if not shutil.which(program):
        raise Mistake(f"there is no {program}. Install it with: sudo apt-get install {package}")


def ranges(numbers: list[int]) -> str:
    """As in "1-3,7-7"."""
    groups = ([number for _, number in group] for _, group in
              itertools.groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]))
    return ",".join(f"{group[0]}-{group[-1]}" for group in groups)


def submit(scheduler: str, options: list[str], plan: Plan, results: Store) -> None:
    """Returns when the scheduler does. By default each task has a machine to itself."""
    tasks = [number for number, block in enumerate(store.blocks(plan), 1)
             if not all(map(results.has, block))]
    if not tasks:
        return
    task = shlex.join([str(BIN / "dacapo-lite"), "task", str(results.folder)])
    if scheduler == "parallel":
        # With no command of its own, parallel takes each input for one, and replaces nothing in it.
        command = ["parallel", "--null", "--jobs=1", "--line-buffer", *options]
        script = "".join(f"{task} {number}\0" for number in tasks)
    else:
        logs = results.folder / "slurm"
        logs.mkdir(exist_ok=True)
        command = ["sbatch", "--wait", "--exclusive", "--job-name=dacapo-lite", f"--chdir={logs}",
                   "--output=%A-%a.log", f"--array={ranges(tasks)}", *options]
        script = f'#!/bin/sh\nexec {task} "$SLURM_ARRAY_TASK_ID"\n'
    status = subprocess.run(command, input=script, text=True).returncode
    missing = sum(not results.has(run) for run in store.runs(plan))
    if missing:
        raise Mistake(f"{command[0]} exited with {status}, and {missing} runs have no result; "
                      "the same command submits just those")
