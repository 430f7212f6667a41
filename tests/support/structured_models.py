"""Random models with the structure that cuts, probing, restarts and reformulations look for."""

import random

import numpy as np

from sbb.operators import table as op
from tests.support.probe import exact_objective
from tests.support.random_models import Planted, Planter


def structured_model(seed, family=None):
    rng = random.Random(seed)
    build = FAMILIES[family or rng.choice(list(FAMILIES))]
    while True:
        planter = Planter(
            rng, reach=8, boxed=rng.random() < 0.8, integer_share=rng.choice([0, 0.4])
        )
        model = planter.sketch.model(build(planter))
        if (objective := exact_objective(model, planter.point)) is not None:
            return Planted(model, np.array(planter.point), objective)


def _binaries(p, count):
    return [p.new_variable(p.rng.random() < 0.4, 0, 1, True) for _ in range(count)]


def _nonnegative(p):
    value = p.rng.randint(1, 8) / 4
    return p.new_variable(value, p.rng.choice([0, 0, 0.25]), value + p.rng.choice([0, 1, 4]))


def _weighted(p, items, least, most):
    return p.sketch.sum([(p.rng.randint(least, most) or 1, item) for item in items])


def _knapsacks(p, size=None):
    """With pairs that exclude each other, for probing and cliques."""
    rng = p.rng
    items = _binaries(p, size or rng.randint(6, 12))
    items += [p.new_variable(rng.randint(-2, 3), -2, 3, True) for _ in range(rng.randrange(3))]
    for _ in range(rng.randint(2, 4)):
        chosen = rng.sample(items, rng.randint(4, len(items)))
        p.add_row(_weighted(p, chosen, rng.choice([-9, 3, 3]), 20), kinds=["<=", "<=", "range"])
    for _ in range(rng.randrange(2 * len(items))):
        a, b = rng.sample(items, 2)
        if p.value(a + b) <= 1:
            p.sketch.row(a + b, upper=1)
    return _weighted(p, items, -30, 5) + rng.choice([0, 0, 3]) * items[0] * items[1]


def _long_knapsacks(p):
    """Enough integers for a restart."""
    return _knapsacks(p, p.rng.randint(24, 32))


def _fixed_charges(p):
    """Flows that are on or off, some with a least level and a curved cost."""
    rng, flows, costs = p.rng, [], []
    for switch in _binaries(p, rng.randint(4, 8)):
        level, capacity = rng.randint(1, 6), rng.randint(6, 12)
        flow = p.new_variable(level * p.value(switch), 0, rng.choice([capacity, 100, np.inf]))
        p.sketch.row(flow - capacity * switch, upper=0)
        if rng.random() < 0.3:
            p.sketch.row(flow - rng.randint(1, level) * switch, lower=0)
        curves = flow, flow**2, flow**2, flow**0.5, p.sketch.apply(op.EXP, 0.25 * flow)
        flows.append(flow)
        costs += [rng.choice(curves), 4 * switch]
    for _ in range(rng.randint(1, 3)):
        p.add_row(_weighted(p, rng.sample(flows, rng.randint(3, len(flows))), 1, 2), [">=", "="])
    return _weighted(p, costs, 1, 5)


def _blending(p):
    """Products of variables in linear rows: for reduction constraints, RLT and minors."""
    rng = p.rng
    x = [p.variable() if rng.random() < 0.5 else _nonnegative(p) for _ in range(rng.randint(3, 5))]
    products = [a * b for k, a in enumerate(x) for b in x[k:] if rng.random() < 0.8] or x
    products += [x[0] * p.combination(x), x[1] / _nonnegative(p)][: rng.randrange(3)]
    for _ in range(rng.randint(1, 2)):
        p.add_row(p.combination(x) + p.combination(x))
    if rng.random() < 0.5:
        p.add_row(p.combination(products))
    return _weighted(p, products + x, -5, 5)


def _convex_shapes(p):
    """What the convexity rules recognise, and near misses, nested and with either sign."""
    rng, apply = p.rng, p.sketch.apply
    free, positive = [p.variable() for _ in range(2)], [_nonnegative(p) for _ in range(3)]

    def shape():
        a, b = (rng.choice([*free, *positive, p.combination(free + positive)]) for _ in range(2))
        y, z = rng.sample(positive, 2)
        shift, cross = rng.choice([0, 0, 1, -0.25]), rng.choice([1, -1, 2, -2, 2.25])
        forms = [a * a + cross * (a * b) + b * b, a * (a + cross * b) + b * b]
        exponents = [rng.choice([-2, -1, -0.5, 0.25, 0.5, 0.75, 1, 2, 3]) for _ in range(2)]
        curve = rng.choice([op.EXP, op.LOG, op.SQRT, op.ABS, op.COSH])
        outer = rng.choice([lambda u: -apply(op.LOG, 99 - u), lambda u: apply(op.MAX, u, 1)])
        return rng.choice(
            [
                rng.choice(forms),
                outer(forms[0]) + outer(forms[1]),
                apply(op.SQRT, a**2 + 2 * b**2 + shift),
                (a**2 + b**2 + shift) / y,
                a**2 + b**2 + shift - rng.choice([y * z, y**2, (y - 9) * (z - 9)]),
                y * (apply(curve, a / y + shift) + shift * (b / y)),
                y * apply(op.LOG, y / z),
                apply(op.LOG, apply(op.EXP, a) + 2 * apply(op.EXP, b) + shift),
                y ** exponents[0] * z ** exponents[1],
            ]
        )

    for _ in range(rng.randint(1, 2)):
        p.add_row(shape(), kinds=["<=", "<=", "<=", ">=", "="])
    return rng.choice([1, 1, 1, -1]) * shape() + p.combination(free) + p.combination(positive)


FAMILIES = {
    "knapsacks": _knapsacks,
    "long knapsacks": _long_knapsacks,
    "fixed charges": _fixed_charges,
    "blending": _blending,
    "convex shapes": _convex_shapes,
}
