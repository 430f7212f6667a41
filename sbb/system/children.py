"""What a child process needs in order to import this copy of sbb."""

import os
import sys
from pathlib import Path


def python_path() -> str:
    """The value of PYTHONPATH. Imports ignore whatever in sys.path is not a string."""
    folders = [entry for entry in sys.path if entry and isinstance(entry, str)]
    home = str(Path(__file__).parents[2])
    return os.pathsep.join(folders if home in folders else [home, *folders])
