"""What the paper's sweep costs: `python benchmarks/sweep.py [HOURS]`.

It runs in one process, at a tenth of the horizon and then at all of it.
"""

import resource
import sys
import time

from app.simulation.contenders import play
from app.simulation.paper import VS, Paper


def sweep(hours: int) -> tuple[float, float]:
    """Processor seconds for each decision, and the process's peak memory."""
    started = time.process_time()
    decisions = sum(play(Paper(hours)(1000), "ai", v).decisions for v in VS)
    seconds = time.process_time() - started
    print(f"{hours:>9,} hours: {decisions:>7,} decisions in {seconds:.1f} s of processor time")
    return seconds / decisions, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


if __name__ == "__main__":
    hours = int(sys.argv[1]) if sys.argv[1:] else Paper.hours
    (short_time, short_memory), (long_time, long_memory) = sweep(hours // 10), sweep(hours)
    print(
        f"Ten times the horizon takes {long_time / short_time:.2f} times as long a decision, "
        f"and {long_memory / short_memory:.2f} times the peak memory."
    )
