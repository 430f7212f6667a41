"""How many cores this process may use."""

import math
import os
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

MEMBERSHIPS = Path("/proc/self/cgroup")
CGROUPS = Path("/sys/fs/cgroup")


def usable_cores() -> int:
    """The cores that this process may run on, or fewer if one of its cgroups has a quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([cores or 1, *filter(None, map(_quota, _cgroup_folders()))])


def _cgroup_folders() -> Iterator[Path]:
    """The folders of this process's cgroups and their ancestors, in versions 1 and 2.

    A container may see its own group at the root, whatever path the kernel gives for it.
    """
    try:
        lines = os.fsdecode(MEMBERSHIPS.read_bytes()).splitlines()
    except OSError:
        return
    for line in lines:
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers:
            roots = [CGROUPS]
        elif "cpu" in controllers.split(","):
            roots = [CGROUPS / "cpu", CGROUPS / controllers]
        else:
            continue
        group = PurePosixPath(path.lstrip("/"))
        yield from (root / folder for root in roots for folder in (group, *group.parents))


def _quota(folder: Path) -> int | None:
    """This group's quota in cores, rounded up. No quota is written "max", or -1 in version 1."""
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        try:
            quota, period = map(int, " ".join((folder / n).read_text() for n in names).split())
        except (OSError, ValueError):
            continue
        if quota > 0 and period > 0:
            return math.ceil(quota / period)
    return None
