"""Prints the tables of docs/performance.md: python benchmarks/run.py [NAME ...]. Run nothing else meanwhile."""

import sys

import costs
import engines
import rivals
import sizing

BENCHMARKS = {
    function.__name__: function
    for function in (
        *(rivals.rivals, engines.shapes, engines.scaling, engines.large),
        *(costs.start, costs.stages, costs.sinks, costs.memory, costs.driver),
        *(sizing.commands, sizing.coverage, sizing.mixing),
    )
}

if __name__ == "__main__":
    if set(sys.argv[1:]) - BENCHMARKS.keys():
        sys.exit(f"{__doc__}\nNames: {', '.join(BENCHMARKS)}")
    for name in sys.argv[1:] or BENCHMARKS:
        BENCHMARKS[name]()
