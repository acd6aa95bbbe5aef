"""Rerun the benchmarks, each in a process of its own.

With no argument, run those of speed and memory, which are the files here. ``studies`` runs the long
reruns in ``studies/``, ``all`` runs both, and any other argument names one, such as ``readers`` or
``studies.ggir``.
"""

import os
import platform
import subprocess
import sys
from pathlib import Path

from benchmarks.harness import ROOT


def scripts(folder):
    return sorted(path.stem for path in folder.glob("[!_]*.py") if path.stem != "harness")


def main(wanted):
    here = Path(__file__).parent
    speed, studies = scripts(here), [f"studies.{name}" for name in scripts(here / "studies")]
    names = speed + studies
    groups = {"speed": speed, "studies": studies, "all": names}
    # Their names in 0.1.
    groups |= {
        f"study_{name.removeprefix('studies.')}": [name] for name in [*studies, "reader_memory"]
    }
    if unknown := set(wanted) - {*names, *groups}:
        known = ", ".join(["speed", "studies", "all", *names])
        sys.exit(f"No benchmark is named {min(unknown)}; choose from {known}.")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    failed = []
    for name in (name for word in wanted or ["speed"] for name in groups.get(word, [word])):
        print(f"\n== {name}", flush=True)
        if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], cwd=ROOT).returncode:
            failed.append(name)
    sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)


if __name__ == "__main__":
    main(sys.argv[1:])
