"""Running a user's script in a new interpreter, for what happens once in a process."""

import os
import subprocess
import sys
import textwrap
from pathlib import Path

ROOT = Path(__file__).parents[2]
PRELUDE = """
import sys
import sbb

def solve(name="hock_schittkowski_71", **options):
    result = sbb.solve(sbb.read(f"nlfiles/{name}.nl"), threads=1, **options)
    assert result.status == "optimal" and result.statistics["Ipopt"]["gains"]
    return result
"""


def run_script(*parts, **environment):
    """The script must succeed. It may use `sbb`, `sys` and `solve`."""
    script = "\n".join(map(textwrap.dedent, (PRELUDE, *parts)))
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=ROOT,
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=600,  # which leaves time to compile the kernels
    )
    assert done.returncode == 0, done.stderr
    return done
