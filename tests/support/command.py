"""The installed command, run as a user runs it."""

import json
import os
import subprocess
import sysconfig
from pathlib import Path

SBB = str(Path(sysconfig.get_path("scripts"), "sbb"))


def sbb(*arguments, environment=None, **keywords):
    keywords = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "timeout": 300} | keywords
    environment = os.environ | {"sbb_options": ""} | (environment or {})
    return subprocess.run([SBB, *map(str, arguments)], env=environment, text=True, **keywords)


def solved(model, folder, *options):
    """The JSON result of a solve whose files go to `folder`."""
    run = sbb(model, f"sol={folder / 'answer.sol'}", f"json={folder / 'answer.json'}", *options)
    assert run.returncode == 0, run.stderr
    return json.loads((folder / "answer.json").read_text())
