"""Imports point one way, and each outside solver is driven from one place."""

import re
from pathlib import Path

import sbb

SOURCE = Path(sbb.__file__).parent
LAYERS = ["kernels", "model", "nl", "reformulate", "relax", "primal", "catalogue", "search"]
LAYERS += ["checkpoint", "parallel"]


def imports(path):
    return re.findall(r"^\s*(?:from|import) ([\w.]+)", path.read_text(), re.MULTILINE)


def test_imports_point_one_way():
    for rank, layer in enumerate(LAYERS):
        forbidden = {f"sbb.{name}" for name in (*LAYERS[rank + 1 :], "solver", "library", "inside")}
        for path in (SOURCE / layer).rglob("*.py"):
            used = {".".join(name.split(".")[:2]) for name in imports(path)}
            assert not used & forbidden, path


def test_who_drives_what():
    def users(package):
        found = (
            p for p in SOURCE.rglob("*.py") if package in (n.split(".")[0] for n in imports(p))
        )
        return sorted(path.relative_to(SOURCE).as_posix() for path in found)

    assert users("highspy") == [
        f"relax/{name}.py" for name in ("highs", "lp", "mip", "multipliers")
    ]
    assert users("ray") == ["parallel/cluster.py"]
    assert users("cyipopt") == users("ipopt_wrapper") == ["nlp/cyipopt_import.py"]
    assert users("pygmo") == users("scipy") == []
    assert users("threadpoolctl") == ["thread_pools.py"]
    assert users("numba") == ["jit/boxing.py", "jit/compiler.py"]
