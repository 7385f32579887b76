"""The dacapo-lite command: from a plan, through runs of the harness, to a report."""
