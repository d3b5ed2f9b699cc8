"""How fast reports are read.

python benchmarks/reports.py speed [ANOTHER_CHECKOUT]
"""

import csv
import gzip
import os
import random
import subprocess
import sys
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory


def speed(folder, other=None):
    """With another checkout, the two take turns, and the better of three runs counts."""
    trees = [Path(__file__).parent.parent, *([Path(other)] if other else [])]
    for rows, by_ad in ((100_000, False), (1_000_000, False), (1_000_000, True)):
        _write_report(path := folder / "report.csv", rows, by_ad)
        runs = [[_inspect(path, tree) for tree in trees] for _ in range(3)]
        assert not any(code for turn in runs for _, _, code in turn)
        (seconds, memory, _), *others = map(min, zip(*runs, strict=True))
        ratio = "".join(f", {seconds / theirs[0]:.2f} times the other's" for theirs in others)
        size = path.stat().st_size / 1e6
        print(
            f"{rows:>9,} rows by {'ad' if by_ad else 'campaign'}, {size:.0f} MB: "
            f"{seconds:.1f} s of CPU{ratio}, {memory:.0f} MB"
        )
    with gzip.open(path := folder / "bomb.csv.gz", "wb", 1) as file:
        for _ in range(1000):
            file.write(b"0" * 2**20)
    taken, memory, code = _inspect(path, trees[0])
    assert code == 1
    print(f"A file that unpacks to 1 GB is refused in {taken:.1f} s, {memory:.0f} MB")


def _write_report(path, rows, by_ad):
    """The hard case: nearly every amount is distinct, and the larger ones are grouped.

    By ad, four rows share each campaign's day, and there are more columns to check them by.
    """
    draw = random.Random(0)
    ads = 4 if by_ad else 1
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        header = ["Campaign", "Day", "Currency code", "Cost", "Conversions", "Conv. value"]
        writer.writerow(header + ["Ad name", "Clicks", "Impr."] * by_ad)
        for row in range(rows):
            day = date(2025, 1, 1) + timedelta(row // ads % 500)
            cells = [f"Search - campaign {row // ads // 500}", day, "EUR"]
            cells += [f"{draw.uniform(0, most):,.2f}" for most in (5000, 100, 20000)]
            if by_ad:
                cells += [f"Ad {row % ads}", draw.randrange(2000), draw.randrange(90_000)]
            writer.writerow(cells)


def _inspect(path, tree):
    """The whole command's CPU seconds, peak megabytes and exit code."""
    command = [sys.executable, "-c", "from app.cli import main; main()", "inspect", path, "--json"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    child = subprocess.Popen(command, cwd=tree, **quiet)
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, child.returncode


if __name__ == "__main__":
    if sys.argv[1:2] != ["speed"]:
        sys.exit(__doc__)
    with TemporaryDirectory() as folder:
        speed(Path(folder), *sys.argv[2:])
