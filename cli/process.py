"""When the command's process started, how it is set up, and its exit statuses."""

import gc
import os
import time

from sbb.system.forks import allow_forks
from sbb.system.process_settings import COLLECTION_THRESHOLDS, ONE_THREAD

STARTED = time.perf_counter()  # The option time_limit counts from here.

EXIT_FAULT, EXIT_BAD_INPUT, EXIT_VIOLATED, EXIT_INTERRUPTED = 1, 2, 3, 130


def tune_process() -> None:
    """Hold BLAS and OpenMP to one thread, collect garbage less often, and let workers be forks."""
    os.environ.update(ONE_THREAD)
    gc.set_threshold(*COLLECTION_THRESHOLDS)
    allow_forks()
