"""Reports are read in a child process, so that parsing holds up no decision and numpy stays out.

The parent calls `run` with the name of a module. That module hands its work to `answer`.
"""

import asyncio
import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import BoundedSemaphore
from typing import Any

from app.core import errors

MAX_AT_ONCE = 2  # in one process; each may take a gigabyte
MAX_SECONDS = 300

Reports = list[tuple[str, Path]]  # each with the name to show for it

_places = BoundedSemaphore(MAX_AT_ONCE)


@contextmanager
def workplace() -> Iterator[Path]:
    """A folder for one request's reports, unless too many are being read."""
    if not _places.acquire(blocking=False):
        raise errors.Unavailable("Other reports are being read. Send these again in a moment.")
    try:
        with TemporaryDirectory(prefix="adpace-reports-") as folder:
            yield Path(folder)
    finally:
        _places.release()


async def run(module: str, reports: Reports, job: dict[str, Any]) -> bytes:
    """The child's answer. A refusal there is raised here."""
    job = job | {"reports": [(name, str(path)) for name, path in reports]}
    said = await asyncio.to_thread(_run, module, json.dumps(job, default=str))
    refusal, _, answer = said.partition(b"\n")
    if refusal:
        raise getattr(errors, refusal.decode())(**json.loads(answer))
    return answer


def answer(work: Callable[[Reports, dict[str, Any]], bytes]) -> None:
    """In the child. The first line names the kind of refusal, and is empty if there is none."""
    if sys.platform != "win32":
        os.nice(10)  # decisions go first
    job = json.load(sys.stdin)
    try:
        said = b"\n" + work([(name, Path(path)) for name, path in job["reports"]], job)
    except errors.Refusal as refusal:
        kind = "TooLarge" if isinstance(refusal, errors.TooLarge) else "Invalid"
        said = f"{kind}\n{json.dumps(vars(refusal))}".encode()
    sys.stdout.buffer.write(said)


def _run(module: str, job: str) -> bytes:
    try:
        child = subprocess.run(
            # -P: another package named `app` in the working folder must not be taken for this one.
            [sys.executable, "-P", "-m", module],
            input=job.encode(),
            capture_output=True,
            env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
            timeout=MAX_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise errors.TooLarge(
            f"The reports were not read within {MAX_SECONDS} seconds. Send fewer days, or use "
            "the `adpace` command."
        ) from None
    if child.returncode < 0:
        raise errors.TooLarge(
            "The reports' reader was stopped, most likely for want of memory. Send fewer days, "
            "or use the `adpace` command."
        )
    if child.returncode:
        raise RuntimeError(f"{module} failed: {child.stderr.decode(errors='replace')[-4000:]}")
    return child.stdout
