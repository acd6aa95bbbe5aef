"""The exact solver of the decay model beside pwlf, on real people."""

import warnings

from benchmarks.harness import best_seconds, data_folder, report_speed
from skaccel import PiecewiseDecayProfiler
from skaccel.exceptions import EmptyRowWarning
from tests.nhanes import nhanes_counts, nhanes_mims


def compare(task, weeks, unit):
    seconds = {}
    for solver, repeat in (("global", 5), ("pwlf", 3)):
        profiler = PiecewiseDecayProfiler(unit, solver)
        profiler.transform(weeks[:1])
        seconds[solver] = best_seconds(lambda p=profiler: p.transform(weeks), repeat, warm_up=False)
    report_speed(task, seconds["global"], "solver='pwlf'", seconds["pwlf"])


def main():
    warnings.simplefilter("ignore", UserWarning)  # about single people, who are not the point here
    data = data_folder()
    warnings.simplefilter("ignore", EmptyRowWarning)
    print("Piecewise decay, from minutes to features")
    compare("300 people's counts", list(nhanes_counts(data, 300)), "counts")
    compare("3 people's MIMS, 10 times", list(nhanes_mims(data)) * 10, "mims")


if __name__ == "__main__":
    main()
