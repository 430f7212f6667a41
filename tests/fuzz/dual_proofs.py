"""The dual proof of each node's LP, against every feasible point.

Small searches prune few nodes by their LPs. But a proof must hold whatever its multipliers are, so
one is made at every node here.
"""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest

from sbb.domain.dual_proofs import DualProofs
from sbb.domain.fbbt import Propagator
from sbb.operators import table as op
from sbb.search.tree import Tree
from sbb.statistics import Statistics
from sbb.techniques import TECHNIQUES
from tests.support.audit import audited_solve
from tests.support.enumerated import judged
from tests.support.sketch import Sketch

LOWEST_CUTOFF = -1e100  # Any proof rules out its node under this cutoff, and so is kept.


def check(seed):
    rng, m = random.Random(f"dual proofs {seed}"), Sketch()
    axes = [range(2)] * 6 + [range(rng.randint(2, 4))]
    x = [m.variable(axis[0], axis[-1], integer=True) for axis in axes]

    def load(count=None):
        return m.sum([(rng.randint(4, 31) / 8, v) for v in rng.sample(x, count or len(x))])

    def term():
        a, b = load(4), load(3)
        return rng.choice(
            [
                lambda: 0.25 * (a - b) ** 2,
                lambda: m.apply(op.EXP, 0.25 * a),
                lambda: 12 / (a + 1),
                lambda: rng.choice([2, -2]) * m.apply(op.SQRT, a + 0.5),
                lambda: rng.choice([0.125, -0.125]) * a * b,
                lambda: 0.25 * a**2 / (b + 2),
                lambda: m.apply(op.SIN, 0.5 * a),
                lambda: 0.5 * m.apply(op.MAX, a, b),
            ]
        )()

    for _ in range(3):
        m.row(load(), lower=rng.randint(48, 72) / 8)
    model = m.model(load() + term() + term())
    points = list(itertools.product(*(map(Fraction, axis) for axis in axes)))
    disable = [name for name in TECHNIQUES if name != "dual_proofs" and rng.random() < 0.7]
    with pytest.MonkeyPatch.context() as patch:
        after_node = Tree.after_node
        patch.setattr(Tree, "after_node", lambda tree: (_check_proof(tree), after_node(tree)))
        audited_solve(judged(model, points, True), presolve=seed % 2 == 0, disable=disable)


def _check_proof(tree):
    lp, root_box, points = tree._lp.relaxation, tree.domain.root_box, tree.debug
    if not lp.solved:
        return
    proofs = DualProofs(Propagator(lp.form, Statistics()), root_box, Statistics())
    proofs.learn(lp, 0.0, LOWEST_CUTOFF)
    for value in np.unique(points.ceilings[points.ceilings < tree.incumbent.cutoff]):
        points.after_learning(
            "a dual proof", proofs.rows, root_box, math.nextafter(value, math.inf)
        )
