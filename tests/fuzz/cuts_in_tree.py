"""The cuts that each node could give to the pool, against every feasible point of the root.

Small searches have little work to spend on them, so they are separated after every node here.
"""

import itertools
import math
import random
from fractions import Fraction

import pytest

from sbb.domain.fbbt import Propagator
from sbb.limits import Limits
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.row_buffer import empty_buffer
from sbb.lp.row_buffer_kernel import rows_in
from sbb.search import root
from sbb.search.cut_families import tree_families
from sbb.search.tree import Tree
from sbb.statistics import Statistics
from sbb.techniques import TECHNIQUES
from tests.support.audit import audited_solve
from tests.support.enumerated import judged
from tests.support.sketch import Sketch

BOXES = 12
FAMILIES = "cuts_in_tree", "gomory_cuts", "mir_cuts", "cover_cuts", "implied_bound_cuts", "probing"


def check(seed):
    rng, m = random.Random(f"cuts in tree {seed}"), Sketch()
    axes = [range(2)] * 4 + [range(-1, 2), range(3)]
    x = [m.variable(axis[0], axis[-1], integer=True) for axis in axes]

    def load(count):
        return m.sum([(rng.randint(4, 31) / 8, v) for v in rng.sample(x, count)])

    def product():
        return rng.choice([0.25, -0.25]) * load(3) * load(3)

    for _ in range(2):
        m.row(load(5), lower=rng.randint(24, 44) / 8)
    m.row(load(5) + product(), upper=rng.randint(48, 80) / 8)
    model = m.model(load(6) + product() + 0.25 * (load(4) - load(3)) ** 2)
    points = list(itertools.product(*(map(Fraction, axis) for axis in axes)))
    disable = [name for name in TECHNIQUES if name not in FAMILIES and rng.random() < 0.8]

    def check_node(tree):
        _check_cuts(tree, tree._lp.relaxation, tree.domain.root_box, tree._root._implications)
        if tree.nodes == 1:
            _check_random_boxes(tree, rng)
        after_node(tree)

    after_node = Tree.after_node
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(root, "CUT_ROUNDS", seed % 3 // 2)  # More would close most roots.
        patch.setattr(Tree, "after_node", check_node)
        audited_solve(judged(model, points, True), presolve=seed % 2 == 0, disable=disable)


def _check_random_boxes(tree, rng):
    """These stand for the nodes that a small search never reaches."""
    problem, stats = tree.problem, Statistics()
    lp, whole = LpRelaxation(problem.form, stats, Limits()), problem.standard.box()
    for _ in range(BOXES if len(problem.integers) > 1 else 0):
        box = problem.standard.box()
        for j in rng.sample(problem.integers.tolist(), 2):
            box.lower[j] = box.upper[j] = rng.choice([box.lower[j], box.upper[j]])
        if Propagator(problem.form, stats).tighten(box, math.inf):
            lp.load(box, lp.cold_start)
            lp.solve()
            _check_cuts(tree, lp, whole, None)


def _check_cuts(tree, lp, root_box, implications):
    if not lp.solved:
        return
    (family,) = tree_families(implications, lp, root_box, tree._context.options, Statistics())
    cuts = empty_buffer(1000, 20_000)
    family.separate(lp, cuts, math.inf)
    rows = cuts.rows._replace(lower=cuts.rows.lower[: rows_in(cuts)])
    cutoff = tree.incumbent.cutoff if root_box is tree.domain.root_box else math.inf
    tree.debug.after_learning("a cut for the pool", lambda _: rows, root_box, cutoff)
