"""When checkpoints are read and written, and which files are refused."""

import itertools
import math
import os
import tempfile
from collections.abc import Callable

from sbb.checkpoint.file import Checkpoint, is_checkpoint, read_checkpoint, write_checkpoint
from sbb.checkpoint.fingerprints import model_fingerprint
from sbb.checkpoint.state import FINDER, capture, restore
from sbb.limits import Limits
from sbb.model.model import Model
from sbb.nl.errors import FileError
from sbb.nl.files import is_special
from sbb.options import Options
from sbb.result import Observer
from sbb.search.model_search import Attempt, ModelSearch

SHARE = 0.1  # At most this share of the time goes to saving.


class Checkpointer:
    """It saves a search at intervals, and resumes one."""

    def __init__(self, model: Model, options: Options, limits: Limits, observer: Observer) -> None:
        """Raises FileError, and then leaves every file as it is."""
        self._options, self._limits, self._observer = options, limits, observer
        self._fingerprint = model_fingerprint(model)
        self._unrestored: Checkpoint | None = None
        self._displaces = False  # whether the first save has to move an older checkpoint aside
        self._due = options.checkpoint_interval
        if options.resume:
            self._unrestored = read_checkpoint(options.resume)
            if self._unrestored.model != self._fingerprint:
                raise FileError(options.resume, "this checkpoint is of another model or objective")
        if options.checkpoint:
            self._claim(options.checkpoint)

    def _claim(self, path: str) -> None:
        """Make sure that the file can be written, and that this loses nothing."""
        if is_special(path):
            raise FileError(path, "a checkpoint must be a regular file")
        try:
            tempfile.TemporaryFile(dir=os.path.dirname(os.path.realpath(path))).close()
            if not os.path.exists(path) or (os.path.isfile(path) and not os.path.getsize(path)):
                return
            if not is_checkpoint(path):
                raise FileError(path, "this is not a checkpoint, so it will not be overwritten")
            resume = self._options.resume
            self._displaces = not (resume and os.path.samefile(path, resume))
        except OSError as error:
            raise FileError(path, f"cannot be written ({error.strerror})") from None

    def resume(self, search: ModelSearch, prepare: Callable[[Attempt], None]) -> None:
        """`prepare` gives the search its trees."""
        saved, path = self._unrestored, str(self._options.resume)
        assert saved is not None
        # The saved search pruned nodes against its point and its cutoff.
        if search.options.feas_tol < saved.feas_tol:
            raise FileError(
                path, f"it was made with feas_tol={saved.feas_tol}; resume with no less"
            )
        if saved.point is not None and not search.offer(saved.point, FINDER):
            # An earlier release had a laxer check, and pruned nodes against this point.
            self._observer.warning(
                f"{path}: its best point does not pass, so the search starts anew"
            )
            self._unrestored = None
            return prepare(search.attempt)
        if saved.ceiling < min(search.ceiling, search.objective):
            raise FileError(path, "it was made with a cutoff; resume with that or a stricter one")
        how = restore(search, saved, prepare)
        self._unrestored = None
        self._observer.note(f"Resuming the search after {saved.nodes} nodes, {how}")

    def save_if_due(self, search: ModelSearch) -> None:
        started = self._limits.elapsed()
        if started >= self._due:
            self.save(search)
            now = self._limits.elapsed()
            self._due = now + max(self._options.checkpoint_interval, (now - started) / SHARE)

    def save(self, search: ModelSearch) -> None:
        """A failure is a warning: the last file stands, and the search is worth more."""
        path = self._options.checkpoint
        if not path:
            self._due = math.inf
            return
        with Limits().enforced():  # A limit is a reason to save, and not to stop saving.
            checkpoint = self._unrestored or capture(search, self._fingerprint)
        try:
            with search.stats.technique("checkpoints"):
                if self._displaces and os.path.exists(path):
                    self._move_aside(path)
                self._displaces = False
                write_checkpoint(path, checkpoint)
        except OSError as error:
            self._observer.warning(f"{path}: the checkpoint cannot be written ({error.strerror})")

    def _move_aside(self, path: str) -> None:
        names = (f"{path}.previous{number or ''}" for number in itertools.count())
        free = next(name for name in names if not os.path.lexists(name))
        os.replace(os.path.realpath(path), free)
        self._observer.warning(f"{path} held a search that was not resumed; it is now {free}")
