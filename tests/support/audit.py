"""A solve in which each rewrite and each step is checked against every feasible point."""

import sys

import numpy as np
import pytest

import sbb.solver  # noqa: F401  The modules must be loaded before their functions are replaced.
from sbb.presolve.blocks import independent_blocks
from sbb.presolve.presolve import presolve
from sbb.presolve.symmetry import break_symmetry
from sbb.reformulate.core import to_core
from sbb.search.tree import Tree
from sbb.standard.standardize import standardize
from tests.support.enumerated import sense
from tests.support.exact_judging import MARGIN, judged_solve
from tests.support.followed_points import FollowedPoints
from tests.support.judging import showing
from tests.support.oracle import Oracle, exact

NODE_LIMIT = 60
FOLDING = 1e-9  # A rewritten row may miss a point by this much, since its constants are rounded.


def audited_solve(case, **settings):
    with pytest.MonkeyPatch.context() as patch:
        Audit(case).install(patch)
        return judged_solve(case, node_limit=NODE_LIMIT, **settings)


class Audit:
    """Variables keep their names through all rewrites, so a point is a value for each name."""

    def __init__(self, case):
        names = [variable.name for variable in case.model.variables]
        self._points = [dict(zip(names, point, strict=True)) for _, point in case.feasible]
        self._judged = {id(case.model): (case.model, case.feasible)}
        self._standardized, self._installed = None, False

    def install(self, patch):
        patch.setattr(self, "_installed", True)
        for function, audit in (
            (to_core, self._check_core),
            (presolve, self._check_presolve),
            (break_symmetry, self._check_symmetry),
            (independent_blocks, self._check_blocks),
            (standardize, self._note_standardized),
        ):
            wrapper = self._followed_by(function, audit)
            for name, module in list(sys.modules.items()):
                if name.startswith("sbb.") and vars(module).get(function.__name__) is function:
                    patch.setattr(module, function.__name__, wrapper)
        patch.setattr("sbb.search.tree.DebugPoint", self._follow)
        patch.setattr(Tree, "after_node", self._followed_by(Tree.after_node, _check_tree))

    def _followed_by(self, function, audit):
        def wrapper(first, *args, **kwargs):
            result = function(first, *args, **kwargs)
            if self._installed:  # A module that is first loaded during the solve keeps the wrapper.
                audit(first, result)
            return result

        return wrapper

    def _feasible(self, model):
        """The points, cut down to the model's variables, that it admits; each with its value."""
        if id(model) not in self._judged:
            names, oracle = [variable.name for variable in model.variables], Oracle(model, FOLDING)
            points = sorted({tuple(point[name] for name in names) for point in self._points})
            values = [oracle(point).objective for point in points]
            pairs = zip(values, points, strict=True)
            # The model is kept, so that no other gets its id.
            self._judged[id(model)] = (
                model,
                [(sense(model) * v, x) for v, x in pairs if v is not None],
            )
        return self._judged[id(model)][1]

    def _check_core(self, model, core):
        names = [variable.name for variable in core.model.variables]
        for point in self._points:
            given = tuple(point[variable.name] for variable in model.variables)
            point.update(zip(names, _image(core, given), strict=True))
        self._check_rewrite("the core form", model, core, may_improve=False)

    def _check_presolve(self, model, presolved):
        self._check_rewrite("presolve", model, presolved, may_improve=True)

    def _check_symmetry(self, model, ordered):
        if ordered is not None:
            self._check_rewrite("symmetry breaking", model, ordered, may_improve=False)

    def _check_rewrite(self, step, model, rewrite, may_improve):
        oracle = Oracle(rewrite.model, FOLDING)
        for value, point in self._feasible(model):
            image = _image(rewrite, point)
            verdict, shown = oracle(image), [float(x) for x in point]
            with showing(rewrite.model, image):
                assert not verdict.violated, f"{step} loses {shown} to {verdict.violated}"
                if not verdict.ambiguous:
                    loss = sense(rewrite.model) * verdict.objective - value
                    assert (loss if may_improve else abs(loss)) <= MARGIN * max(1, abs(value)), (
                        f"{step} moves the value {float(value)!r} of {shown} by {float(loss)!r}"
                    )

    def _check_blocks(self, model, blocks):
        values = [{x: value for value, x in self._feasible(block.model)} for block in blocks]
        for value, point in self._feasible(model) if len(blocks) > 1 else ():
            parts = [
                known.get(tuple(point[k] for k in block.variables))
                for block, known in zip(blocks, values, strict=True)
            ]
            assert None not in parts, f"a block loses {point}"
            assert abs(sum(parts) - value) <= MARGIN * max(1, abs(value)), (
                f"the blocks' values {parts} at {point} do not add up to {value}"
            )

    def _note_standardized(self, model, standard):
        self._standardized = model

    def _follow(self, standard, *args, **kwargs):
        """A search is set up straight after its model is put into standard form."""
        model = self._standardized
        assert [x.name for x in standard.variables] == [x.name for x in model.variables]
        with showing(model):
            return FollowedPoints(standard, self._feasible(model))


def _check_tree(tree, _):
    tree.debug.check_tree(tree)


def _image(rewrite, point):
    """The maps work in doubles, so a coordinate that they only copy gets its exact value back."""
    originals = {float(x): x for x in point}
    moved = rewrite.forward(np.array([float(x) for x in point])).tolist()
    return tuple(originals[x] if x in originals else exact(x) for x in moved)
