"""What the harness's tests share. tools/harness.py runs them, and sets their environment."""

import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

from dacapo_lite import files

CLASSES = os.environ["TEST_CLASSES"]  # of the Java files here
WINNOW = str(files.BIN / "winnow")
COMMAND = str(files.BIN / "dacapo-lite")
JAVA = files.java()


class Case(unittest.TestCase):
    """Each test has an empty folder, with a name that a careless shell command would trip on."""

    def setUp(self) -> None:
        scratch = tempfile.TemporaryDirectory(prefix="it's a {} $test ")
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)
        self.environment = {**os.environ, "DACAPO_LITE_CACHE": str(self.folder / "cache")}

    def execute(self, *command: str | Path, status: int = 0) -> str:
        """Returns stdout and stderr together."""
        ended = subprocess.run(command, cwd=self.folder, env=self.environment, text=True,
                               stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=240)
        self.assertEqual(ended.returncode, status, ended.stdout)
        return ended.stdout

    def write(self, name: str, text: str) -> Path:
        (self.folder / name).write_text(text)
        return self.folder / name

    def script(self, name: str, text: str) -> Path:
        path = self.write(name, "#!/bin/sh\n" + text)
        path.chmod(0o755)
        return path

    def subject(self, *args: str, more: str = "") -> str:
        """Describes Subject.java as a workload, and returns the file's name."""
        return self.write(f"{args[0]}.toml", f"classpath = [{json.dumps(CLASSES)}]\n"
                          f'main = "Subject"\nargs = {json.dumps(args)}\n{more}').name
