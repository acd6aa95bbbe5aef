"""Damage a small file of each binary format in many ways, under a cap on memory.

The arguments are the CPU seconds for each format (20), and then words that choose formats. Kernels
are compiled afresh with bounds checks. A seed that fails belongs in tests/io/test_mutations.py.
Not on Windows.
"""

import faulthandler
import os
import resource
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

CAP_BYTES = 4 << 30
HANG_SECONDS = 60


def fuzz(trial, seconds):
    outcomes, failures, slowest, seed = Counter(), {}, 0.0, 0
    stop = time.process_time() + seconds
    while (start := time.process_time()) < stop:
        faulthandler.dump_traceback_later(HANG_SECONDS, exit=True)
        try:
            outcomes[trial.run(seed)] += 1
        except Exception as error:
            failures[seed] = repr(error)[:200]
        slowest, seed = max(slowest, time.process_time() - start), seed + 1
    faulthandler.cancel_dump_traceback_later()
    print(f"{seed} files, the slowest {slowest:.2f} s: {dict(outcomes)}; {len(failures)} failed")
    for seed in list(failures)[:8]:
        print(f"    seed {seed}: {failures[seed]}")
    return len(failures)


def main(seconds="20", *words):
    with tempfile.TemporaryDirectory() as folder:
        os.environ |= {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": folder}
        from tests.io.mutations import CASES, Trial  # numba reads the environment as it loads

        resource.setrlimit(resource.RLIMIT_AS, (CAP_BYTES, CAP_BYTES))
        n_failed = 0
        for name in CASES:
            if not words or any(word in name for word in words):
                print(f"  {name}: ", end="", flush=True)
                n_failed += fuzz(Trial(name, Path(folder, name)), float(seconds))
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000:.0f} MB")
    sys.exit(bool(n_failed))


if __name__ == "__main__":
    main(*sys.argv[1:])
