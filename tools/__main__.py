"""Build, test and measure Winnow. Each command installs the Debian packages that it lacks."""

import argparse
import signal
import sys
from pathlib import Path

from tools import (bench, build, check_collector, demo, fuzz, lint, manual, model, numa, package,
                   parsers, process, programs, soak, test, verify)
from tools.project import ROOT, Failure

COMMANDS = {"build": build, "demo": demo, "test": test, "lint": lint, "bench": bench,
            "fuzz": fuzz, "soak": soak, "verify": verify, "model": model, "programs": programs,
            "numa": numa, "package": package, "fuzz-parsers": parsers,
            "check-collector": check_collector, "manual": manual}


def main() -> int:
    parser = argparse.ArgumentParser(prog="./dev", description=__doc__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, module in COMMANDS.items():
        about = module.__doc__ or ""
        command = commands.add_parser(name, help=about.splitlines()[0], description=about,
                                      formatter_class=argparse.RawDescriptionHelpFormatter)
        command.add_argument("--build", type=lambda text: Path(text).resolve(), metavar="DIR",
                             default=ROOT / "build", help="the build directory (default: build)")
        module.add_arguments(command)
        command.set_defaults(main=module.main)
    options = parser.parse_args()

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, process.interrupt)
    try:
        return 0 if options.main(options) else 1
    except (Failure, OSError) as error:
        print(f"dev: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


sys.exit(main())
