"""An integer column's bounds are whole, because one function makes every change to a box."""

import ast
import math
from pathlib import Path

import numpy as np
import pytest

import sbb
from sbb.standard.box_kernel import narrow_column, restore_box
from sbb.standard.form_kernel import Box

SOURCE = Path(sbb.__file__).parent
# These pairs of arrays are no boxes of columns: they hold sides, coefficients or work space.
OTHER_PAIRS = (
    "rows",
    "coefficients",
    "reduced",
    "bounds",
    "interval",
    "slope",
    "widened",
    "workspace.box",
)
OTHER_PAIRS += ("sides", "target", "signs", "state", "self", "standard")


@pytest.mark.parametrize(
    ("integer", "limits", "expected"),
    [
        (True, (-2.5, 3.7), (-2, 3)),
        (True, (1 + 1e-9, 3 - 1e-9), (1, 3)),
        (True, (-math.inf, math.nan), (-5, 5)),
        (True, (0.2, 0.8), None),
        (False, (-2.5, 7), (-2.5, 5)),
        (False, (6, 7), None),
    ],
)
def test_narrowing(integer, limits, expected):
    box = Box(np.array([-5.0]), np.array([5.0]))
    assert narrow_column(np.array([integer]), box, 0, *limits) == (expected is not None)
    assert (box.lower[0], box.upper[0]) == (expected or (-5, 5))


def test_a_saved_node_with_fractional_bounds_is_restored_with_integral_ones():
    root, box = (Box(np.array([-5.0]), np.array([5.0])) for _ in range(2))
    assert restore_box(np.array([True]), root, np.array([0, -0.5, 2.5]), box)
    assert (box.lower[0], box.upper[0]) == (0, 2)


def test_no_other_code_writes_to_a_box():
    writers = set()
    for path in SOURCE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Store):
                owners = (
                    ast.unparse(part.value)
                    for part in ast.walk(node.value)
                    if isinstance(part, ast.Attribute) and part.attr in ("lower", "upper")
                )
                if any(not owner.endswith(OTHER_PAIRS) for owner in owners):
                    writers.add(path.relative_to(SOURCE).as_posix())
    assert writers == {"standard/box_kernel.py"}
