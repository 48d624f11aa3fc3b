"""What a process uses, as Linux counts it."""

import os
from pathlib import Path


def cpu_seconds(pid: int) -> float:
    """CPU time so far, of all its threads: those of DDS too."""
    threads = Path(f"/proc/{pid}/task").glob("*/schedstat")
    return sum(int(each.read_text().split()[0]) for each in threads) / 1e9


def megabytes(pid: int) -> float:
    """Resident memory."""
    pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 1e6
