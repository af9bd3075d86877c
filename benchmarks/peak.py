"""Runs a command and prints its seconds and peak kilobytes. A child of the benchmark would inherit that one's peak."""

import os
import sys
import time

started = time.perf_counter()
_, status, usage = os.wait4(os.spawnvp(os.P_NOWAIT, sys.argv[1], sys.argv[1:]), 0)
print("", time.perf_counter() - started, usage.ru_maxrss / (1000 if sys.platform == "darwin" else 1), file=sys.stderr)
sys.exit(os.waitstatus_to_exitcode(status))
