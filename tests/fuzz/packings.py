"""Every feasible point against cliques, no-goods and probing in the tree, as each acts."""

import random
from fractions import Fraction

from sbb.techniques import TECHNIQUES
from tests.support.audit import audited_solve
from tests.support.enumerated import judged
from tests.support.packings import packing

TESTED = ("clique_table", "no_goods", "probing_in_tree")


def check(seed):
    rng = random.Random(f"packings {seed}")
    model, _, feasible = packing(rng)
    case = judged(model, [tuple(map(Fraction, point)) for point in feasible.tolist()], True)
    enable = [TESTED[seed % 3], *(name for name in TESTED if rng.random() < 0.4)]
    disable = [name for name in TECHNIQUES if name not in enable and rng.random() < 0.9]
    settings = {"presolve": rng.random() < 0.3, "algorithm": "lp_nlp"}
    return audited_solve(case, enable=enable, disable=disable, **settings)
