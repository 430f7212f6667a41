"""Run the kinds in turn, with one seed after another, until the time is up."""

import argparse
import itertools
import sys
import time
import traceback
from collections import Counter

from tests.fuzz import KINDS, check


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.fuzz", description=__doc__)
    parser.add_argument("--minutes", type=float, default=1, help="0 runs the first seed only")
    parser.add_argument("--kind", choices=KINDS, action="append", help="default: all")
    parser.add_argument("--first-seed", type=int, default=0)
    arguments = parser.parse_args()
    kinds = arguments.kind or KINDS

    deadline = time.monotonic() + 60 * arguments.minutes
    seconds, runs, failures = Counter(), Counter(), []
    try:
        for turn in itertools.count():
            if turn >= len(kinds) and time.monotonic() >= deadline:
                break
            # Each kind gets the same time, so a quick one gets more seeds.
            kind = kinds[turn] if turn < len(kinds) else min(kinds, key=seconds.__getitem__)
            seed, started = arguments.first_seed + runs[kind], time.monotonic()
            try:
                check(kind, seed)
            except Exception:
                failures.append(f"{parser.prog} --minutes 0 --kind {kind} --first-seed {seed}")
                print(f"FAILED {failures[-1]}\n{traceback.format_exc()}", flush=True)
            runs[kind] += 1
            seconds[kind] += time.monotonic() - started
    except KeyboardInterrupt:
        print("Interrupted.")
    for kind in kinds:
        print(f"{kind}: {runs[kind]} seeds from {arguments.first_seed}")
    print(f"{len(failures)} failed", *failures, sep="\n")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
