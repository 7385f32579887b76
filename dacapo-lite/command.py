#!/usr/bin/python3 -I
"""The build copies this to bin/dacapo-lite. The package that it runs is in share/winnow."""

import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "share/winnow"))
    from dacapo_lite.cli import main
    sys.exit(main())
