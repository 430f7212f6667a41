"""Shapes of small models that wake the techniques. Each fills a Draft and returns an objective."""

import itertools
import math
from fractions import Fraction

from sbb.operators import table as op
from tests.support.oracle import Inexact, exact
from tests.support.random_models import CONDITIONS, EVERY_OPERATOR

EXPONENTS = (2, 2, 3, 4, 0.5, 0.25, 1.5, -1, -2, -0.5, 0, 1)
DIVISORS = (3, 3, 3, 6, 7, 12, 49, 2, 5, 10)


def _third(d, pool):
    return d.affine(pool) / d.rng.choice(DIVISORS)


def _operand(d, pool):
    draw = d.rng.random()
    if draw < 0.5:
        return d.rng.choice(pool)
    return d.affine(pool) if draw < 0.75 else _third(d, pool)


def _condition(d, pool):
    """It is often an exact tie at the anchor."""
    left = _operand(d, pool)
    value = d.value(left)
    tie = value is not None and not isinstance(value, Inexact) and (4 * value).denominator == 1
    right = float(value) if tie and d.rng.random() < 0.7 else _operand(d, pool)
    return d.apply(d.rng.choice(CONDITIONS), left, right)


def _applied(d, operator, pool):
    rng = d.rng
    if operator is op.SUM:
        return d.affine(pool, 2, 3)
    if operator is op.PIECEWISE_LINEAR:
        data = [d.coefficient()]
        for position in sorted(rng.sample(range(-3, 5), rng.randint(1, 3))):
            data += [position, d.coefficient()]
        return d.apply(operator, _operand(d, pool), data=data)
    if operator in (op.IF, op.ALL, op.ANY):  # An operand that is skipped may be undefined.
        partial = d.apply(rng.choice([op.SQRT, op.LOG, op.ACOS]), _operand(d, pool))
        rest = rng.sample([partial, _operand(d, pool), _operand(d, pool)], 2)
        return d.apply(operator, _condition(d, pool), *rest)
    if operator in CONDITIONS and rng.random() < 0.5:
        return d.apply(operator, _operand(d, pool), rng.randint(-1, 3))
    if operator is op.SIGNED_POWER or (operator is op.POWER and rng.random() < 0.75):
        return d.apply(operator, _operand(d, pool), rng.choice(EXPONENTS))
    if operator in (op.ROUND, op.TRUNCATE, op.PRECISION):
        return d.apply(operator, _operand(d, pool), rng.randint(-1, 2))
    count = rng.randint(2, 3) if operator.arity == op.LIST else operator.arity
    operands = [_operand(d, pool) for _ in range(count)]
    if count == 2 and rng.random() < 0.3:
        operands[rng.random() < 0.7] = rng.choice([-2, 0.5, 2, 3, 3, 8])
    return d.apply(operator, *operands)


def _grown(d, variables, operators):
    """One term for each operator, over the variables and the terms before it."""
    terms, sample = [], d.some(d.points(), 6, 6)
    for operator in operators:
        for _ in range(30):
            term = _applied(d, operator, variables + terms)
            sizes = [abs(d.value(term, point) or 0) for point in sample]
            if d.value(term) is not None and max(sizes) < 1e5:
                terms.append(term)
                break
    return terms or variables


def any_operators(d, last=None):
    """The objective holds the operator `last`, if one is given."""
    variables = d.integers(d.rng.randint(1, 3))
    operators = [*d.some(EVERY_OPERATOR, 0, 2), last] if last else d.some(EVERY_OPERATOR, 2, 5)
    terms = _grown(d, variables, operators)
    return d.finish(terms, variables) + d.weight() * terms[-1]


def logic(d):
    rng, variables = d.rng, d.integers(d.rng.randint(3, 4))
    terms = _grown(d, variables, d.some([op.MULTIPLY, op.IF, op.COUNT, op.NUMBER_OF, op.MAX]))
    for kind in d.some(["condition", "condition", "set", "complement"], 1, 2):
        if kind == "condition":
            operator = rng.choice([*CONDITIONS, op.ALL, op.ANY, op.IFF, op.ALL_DIFFERENT, op.NOT])
            condition = _applied(d, operator, variables + terms)
            d.require(condition if d.value(condition) else d.apply(op.NOT, condition))
        elif kind == "set":
            d.ordered_set(rng.randint(1, 2), d.some(variables, 2, 4))
        else:
            d.row(d.affine(variables + terms), complements=rng.choice(variables))
    return d.finish(terms, variables, most_rows=1)


def shared_subexpressions(d):
    variables = d.integers(d.rng.randint(2, 3))
    shared = [d.affine(variables), *_grown(d, variables, [op.MULTIPLY])]
    smooth = [op.MULTIPLY, op.MULTIPLY, op.POWER, op.DIVIDE, op.ABS, op.EXP, op.LOG, op.SIN, op.MAX]
    terms = _grown(d, shared, d.some(smooth, 3, 5))
    return d.finish(terms + shared, variables)


def _quadratic_form(d, atoms):
    """It is convex more often than not, and sometimes singular."""
    rng = d.rng
    terms = [(rng.choice([1, 1, 2, 3]), rng.choice([a**2, a * a])) for a in atoms]
    terms += [(rng.choice([-2, -1, -1, 1, 1, 3]), a * b) for a, b in itertools.pairwise(atoms)]
    return d.sum(terms)


def quadratic_groups(d):
    """One group's squares and products are also the inputs of another."""
    rng, variables = d.rng, d.integers(d.rng.randint(3, 4))
    inner, outer = variables[:2], variables[2:]
    x, y = inner
    # A row's terms are taken in the order in which their nodes were made, so that must vary.
    for v in d.some(variables, 0, 4):
        d.apply(op.POWER, v, 2)
    nested = [atom + rng.randint(-4, 4) for atom in (x**2, y**2, x * y)]
    shifted = [v + rng.randint(-2, 2) for v in variables]
    groups = [
        _quadratic_form(d, rng.choice([inner, inner, shifted[:2]])),
        _quadratic_form(d, [rng.choice(outer), *d.some(nested, 1, 2)]),
        _quadratic_form(d, d.some(variables + shifted, 2, 3)),
    ]
    for _ in range(rng.randrange(4)):
        body = d.total(d.some(groups, 1, 2)) if rng.random() < 0.7 else d.affine(variables, 2, 3)
        d.constrain(body, kinds=["<=", "<=", "<=", "=", ">="])
    objective = d.total(rng.choice([groups[:2], groups[:2], d.some(groups)])) + d.weighted(
        d.some(variables, 0, 3)
    )
    return objective if rng.random() < 0.8 else -objective


def quadratic_rows(d):
    """Convex and other quadratic rows on two variables, whose products RLT can multiply out."""
    rng, (x, y) = d.rng, d.integers(2)
    for _ in range(rng.randint(1, 3)):
        atoms = [v + rng.choice([0, rng.randint(-3, 3)]) for v in (x, y)]
        d.constrain(_quadratic_form(d, atoms), kinds=["<=", "<=", "<=", ">="])
    d.constrain(d.affine([x, y], 1, 2), kinds=["<=", ">="])
    monomials = [x**i * y**j for i in (1, 2, 3) for j in (1, 2) if i + j <= 4]
    return d.weighted(d.some(monomials, 1, 3) + d.some([x, y, x**2, y**2, x**3]))


def signomials(d):
    """One monomial is the product of two others, which rows bound."""
    rng, variables = d.rng, d.integers(3, least=1)
    exponents = rng.choice([(1, 1, 2), (1, 2, -1, 0.5), (0.5, 1.5, -0.5, -2, 0.3)])
    first, second = ({k: rng.choice(exponents) for k in rng.sample(range(3), 2)} for _ in range(2))
    both = {k: first.get(k, 0) + second.get(k, 0) for k in sorted({*first, *second})}
    terms = []
    for powers in first, second, both:
        head, *rest = (variables[k] ** p for k, p in powers.items())
        terms.append(math.prod(rest, start=head))
    for term in d.some(terms[:2], 1, 2):
        d.constrain(term, kinds=["<=", "<=", ">="])
    d.constrain(d.affine(variables, 2, 3))
    return d.weighted([terms[2], *d.some(terms[:2], 0, 2), *variables])


def products_of_sums(d):
    rng, variables = d.rng, d.integers(d.rng.randint(2, 4))
    factors = variables + [d.affine(variables, 1, 3) for _ in range(rng.randrange(4))]
    terms = [
        math.prod(rng.choices(factors, k=rng.choice([1, 1, 1, 2, 3])), start=rng.choice(factors))
        for _ in range(rng.randint(2, 6))
    ]
    for _ in range(rng.randint(1, 2)):
        d.constrain(d.affine(variables, 2, 4))
    return d.finish(terms, variables) + d.weighted(d.some(terms))


def _polynomial(d, x):
    rng = d.rng
    a, b, c = (rng.randint(-9, 9) for _ in range(3))
    return rng.choice(
        [x * (x**2 + a), x * (x**2 + a), (x + a) * (x + b) * x, (x**2 + a) * (x + c), x * (x + a)]
        + [x**3 + b * x**2 + c * x, (x**2 + a * x) ** 2, x * (x * (x + a) + b)]
    )


def polynomials(d):
    rng, variables = d.rng, d.integers(d.rng.randint(2, 3))
    terms = [_polynomial(d, x) for x in variables + d.some(variables, 0, 1)]
    rng.shuffle(terms)
    d.constrain(d.affine(variables, 1, 3) + d.coefficient() * terms[0], kinds=["=", "=", "range"])
    return d.finish(terms[1:], variables, most_rows=1)


def cones(d):
    rng = d.rng
    x, y, z = variables = d.integers(3, least=rng.choice([0, 1, 1]))
    a, b = d.affine([x, y]), d.affine([x, y])
    powers = [v ** rng.choice([-2, -1, -0.5, 0.25, 0.5, 0.3, 1.5, 2]) for v in variables]
    bodies = [
        a**2 + b**2 - z**2,
        a**2 - y * z,
        d.apply(op.SQRT, a**2 + b**2 + rng.randrange(2)),
        a**2 / (z + rng.randrange(2)),
        z * d.apply(op.EXP, x / z),
        x * d.apply(op.LOG, x / z),
        -d.apply(op.SQRT, x * y),
        d.apply(op.LOG, d.apply(op.EXP, x) + d.apply(op.EXP, y)),
        powers[0] * powers[1],
        powers[0] * powers[1] * powers[2],
        x / y,
        x * y / (z + 1),
    ]
    for body in d.some(bodies, 1, 2):
        if rng.random() < 0.3:
            d.row(body - rng.choice([0, z]), upper=0)
        else:
            d.constrain(body, kinds=["<=", "<=", "<=", ">="])
    costs = d.sum([(abs(d.weight()), body) for body in d.some(bodies, 0, 2)])
    return costs + d.weighted(variables)


def switches(d):
    """Binaries that turn variables off, as perspective cuts and probing want them."""
    rng, costs, amounts = d.rng, [], []
    for _ in range(rng.randint(2, 3)):
        x, (on,) = d.integer(0, rng.randint(2, 3)), d.binaries([(0,), (1,)])
        d.row(x - rng.choice([2, 3, 1000, 10**7]) * on, upper=0)
        curve = rng.choice([x**2, (x - 1) ** 2, d.apply(op.EXP, x), d.apply(op.SQRT, x), x * on])
        costs += [(abs(d.weight()), curve), (abs(d.weight()), on)]
        amounts.append(x)
    d.row(d.total(amounts), lower=rng.randint(1, 5))
    return d.sum(costs) + d.weighted(d.some(amounts, 0, 2))


def _jump(d, argument):
    rng = d.rng
    operator = rng.choice([op.FLOOR, op.FLOOR, op.CEIL, op.ROUND, op.TRUNCATE, None, None, None])
    if operator in (op.FLOOR, op.CEIL):
        return d.apply(operator, argument)
    if operator:
        return d.apply(operator, argument, rng.choice([0, 0, 1]))
    values = [d.value(argument, point) for point in d.some(d.points(), 12, 12)]
    ties = [value for value in values if type(value) is int] or [1]
    condition = d.apply(rng.choice(CONDITIONS), argument, rng.choice(ties))
    return condition if rng.random() < 0.5 else d.apply(op.IF, condition, 0, d.coefficient())


def jumps(d):
    rng, variables = d.rng, d.integers(d.rng.randint(1, 3), least=d.rng.choice([None, 0, 1]))

    def argument():
        x, y, k = rng.choice(variables), rng.choice(variables), rng.randint(1, 5)
        return rng.choice(
            [
                _third(d, variables),
                x / 3 + y / rng.choice(DIVISORS),
                k * (x / 3) * y,
                (x / 3) ** 2 * 9,
                k * x / (rng.randint(1, 4) * y + 1),
                d.apply(op.SQRT, k * x),
                d.apply(op.SQRT, x * x + y * y),
                (k * x) ** rng.choice([-1, 0.5, 1.5]),
                d.apply(op.LOG10, rng.choice([5, 10, 250]) * x),
                d.apply(op.LOG, x / k),
                d.apply(op.POWER, rng.choice([2, 8]), x / rng.choice([1, 3])),
                d.apply(rng.choice([op.REMAINDER, op.INTEGER_DIVIDE]), x * y, k + 1) / 3,
            ]
        )

    return d.finish([_jump(d, argument()) for _ in range(rng.randint(1, 3))], variables)


def _at_edge(d, argument):
    """A function of the argument, with its domain's edge where that is 0."""
    return d.rng.choice(
        [
            argument ** d.rng.choice([0.25, 0.5, 1.5, -1, -0.5]),
            d.apply(op.SQRT, argument),
            d.apply(op.SQRT, argument),
            d.apply(op.LOG, argument),
            argument * d.apply(op.LOG, argument),
            d.apply(d.rng.choice([op.ASIN, op.ACOS, op.ATANH]), 1 - argument),
            d.apply(op.ACOSH, argument + 1),
        ]
    )


def _vanishing(d, expression):
    """The distance from the expression's value at the anchor, in a form that doubles round."""
    value, divisor = Fraction(d.value(expression)), d.rng.choice(DIVISORS)
    top, bottom = value.numerator, value.denominator
    forms = [bottom * expression / divisor - d.apply(op.DIVIDE, top, divisor)]
    forms += [1 - bottom * expression / top] * 2 if top else []
    return d.rng.choice([1, 1, -1]) * d.rng.choice(forms)


def domain_edges(d):
    rng, variables = d.rng, d.integers(d.rng.randint(1, 3))
    inputs = [*variables, d.affine(variables), rng.choice(variables) * rng.choice(variables)]
    terms = [_at_edge(d, _vanishing(d, x)) for x in d.some(inputs, 1, 2)]
    return d.finish(terms, variables, most_rows=1) + d.weighted(d.some(variables))


def determined_columns(d):
    """Continuous variables that equations tie to the integers, and that feed jumps and edges."""
    rng, variables = d.rng, d.integers(d.rng.randint(1, 2))
    columns, terms = [], []
    for _ in range(rng.randint(1, 2)):
        source = rng.choice([*variables, *variables, *columns, d.affine(variables, 2, 2), 1])
        # The optimum tends to lie at an extreme, so the quotient is often whole there.
        extreme = rng.choice([min, max])(d.value(source, point) for point in d.points())
        tie = type(extreme) is int and abs(extreme) > 2 and rng.random() < 0.7
        columns.append(d.determined(abs(extreme) if tie else rng.choice(DIVISORS), source))
    for w in d.some(columns, 1, 2):
        multiple = rng.choice([*DIVISORS, rng.randint(1, 15), rng.randint(1, 15)]) * w
        link = rng.choice(["none", "equation", "inequality", "inequality"])
        if link == "equation":
            multiple = d.determined(rng.choice([1, 1, 3]), multiple)
        if link == "inequality":
            terms.append(_pressed(d, multiple))
        else:
            edge = _at_edge(d, _vanishing(d, multiple))
            terms.append(rng.choice([_jump(d, multiple), _jump(d, multiple), edge, multiple * w]))
    if rng.random() < 0.3:
        d.constrain(d.affine(columns + variables, 1, 3))
    pull = d.sum([(rng.choice([-1, 1]) / 8, x) for x in d.some(variables + columns, 0, 2)])
    return d.total(terms) + pull


def _pressed(d, limit):
    """A cost on a jump of a new column, which is least with the column at the limit of its row."""
    sign = d.rng.choice([-1, 1])
    (x,) = d.extend([(-1000, 1000, False)], lambda point: [(d.value(limit, point),)])
    d.row(sign * (x - limit), upper=0)
    return -sign * d.rng.randint(1, 5) * d.apply(op.FLOOR if sign > 0 else op.CEIL, x)


def symmetric(d):
    rng, count = d.rng, d.rng.randint(3, 4)
    lower = rng.choice([0, 1, -1, -2])
    upper = lower + (2 if count == 4 else rng.randint(2, 4))
    integer = rng.random() >= d.continuous
    variables = [d.sampled(range(lower, upper + 1), lower, upper, integer) for _ in range(count)]
    ring = list(zip(variables, variables[1:] + variables[:1], strict=True))
    pairs = rng.choice([ring, list(itertools.combinations(variables, 2))])
    forms = [
        lambda a, b: a * b,
        lambda a, b: (a - b) ** 2,
        lambda a, b: d.apply(op.ABS, a - b),
        lambda a, b: a * b**2,
        lambda a, b: a + b,
        lambda a, b: a**3 + b**3,
        lambda a, b: d.apply(op.MAX, a, b),
        lambda a, b: d.apply(op.FLOOR, (a + b) / 3),
    ]
    form, sign = rng.choice(forms), rng.choice([-1, 1])
    side = max(sign * d.value(form(*pair)) for pair in pairs)
    for pair in pairs if rng.random() < 0.7 else ():
        d.row(sign * form(*pair), upper=side)
    if rng.random() < 0.5:
        d.constrain(d.total(variables))
    objective = d.weighted([d.total([f(*pair) for pair in pairs]) for f in d.some(forms, 1, 2)])
    # A model that is only nearly symmetric must not be ordered.
    return objective + rng.choice([0, 0, 0, 1, 2.0**-10]) * variables[-1]


def huge_integers(d):
    """Squares beyond 2^53 that cancel to small numbers."""
    rng = d.rng
    start = rng.choice([10**8, 3 * 10**8, 2**30, 10**10, 10**12]) + rng.randrange(1000)
    ratio, other = rng.choice([1, 1, 2, 3]), start
    if ratio > 1:  # The solutions of Pell's equation miss x^2 = ratio y^2 by exactly 1.
        first, least = {2: (3, 2), 3: (2, 1)}[ratio], start
        start, other = first
        while other < least:
            start, other = (
                first[0] * start + ratio * first[1] * other,
                first[1] * start + first[0] * other,
            )
    x, y = (d.integer(k - rng.randint(0, 3), k + rng.randint(1, 4)) for k in (start, other))
    gap, shift = (x - start) - (y - other), rng.randint(1, 3)
    bodies = [x**2 - ratio * y**2, x * x - ratio * (y * y)]
    if ratio == 1:
        bodies = [x**2 - y**2 - 2 * shift * y, x * y - y**2 - shift * x, x**2 - 2 * x * y + y**2]
    body = rng.choice(bodies)
    small = [value for point in d.points() if abs(value := d.value(body, point)) < 1e4]
    side = rng.choice(small or [0]) + rng.choice([0, 0, 0, -1, 1])
    d.row(body, *rng.choice([(side, side), (side, side), (-math.inf, side), (side, math.inf)]))
    return rng.choice([gap, -gap, x - y, d.weighted([x - start, y - other]), body + gap])


def large_sides(d):
    """A relative tolerance on these sides is worth several whole units."""
    rng = d.rng
    starts = [rng.randint(1200, rng.choice([3000, 40_000])) for _ in range(2)]
    x, y = (d.integer(start, start + rng.randint(4, 14)) for start in starts)
    linear = d.sum([(rng.randint(10**3, 10**5), x), (rng.randint(10**3, 10**5), y)])
    body = rng.choice([x * y, x * y, x**2 + y**2, x * (y + 1) + y**2, x**3 - y, linear])
    side = d.value(body) + rng.choice([0, -1, 1, -2, 2])
    d.row(body, *rng.choice([(side, side), (side, side), (-math.inf, side), (side, math.inf)]))
    return d.weighted([x, y])


def coercive(d):
    """No bound or row confines the variables, but the highest powers outgrow the other terms."""
    rng, variables = d.rng, []
    for _ in range(rng.randint(1, 3)):
        lower, integer = rng.choice([-math.inf, -math.inf, -3, 0]), rng.random() >= d.continuous
        variables.append(d.sampled(range(max(lower, -4), 5), lower, math.inf, integer))
    degree = rng.choice([2, 4, 4])
    lesser = [*variables, d.apply(op.ABS, d.affine(variables)), d.apply(op.SIN, variables[0])]
    if degree == 4:
        lesser += [x * y for x, y in itertools.product(variables, repeat=2)]
        lesser += [x * (x**2 - rng.randint(1, 9)) for x in variables]
    if rng.random() < 0.4:
        d.constrain(d.affine(variables, 2, 3))
    growth = d.total([(x - rng.randint(-1, 1)) ** degree for x in variables])
    return growth + d.affine(lesser, 2, 4)


def many_binaries(d):
    """The root can fix enough of them for a restart."""
    rng = d.rng
    if rng.random() < 0.3:
        groups = [d.few_of(rng.randint(21, 26), rng.randint(0, 2), 2)]
    else:
        groups = [d.few_of(rng.randint(7, 9), 1, 1) for _ in range(3)]
    members = [z for group in groups for z in group]
    for group in groups if len(groups) > 1 else ():
        # Each of these needs another of its group, which presolve misses and probing finds.
        for z, other in zip(group[:2], group[2:], strict=False):
            if not d.value(z):
                d.row(z - other, upper=0)
    for _ in range(rng.randint(1, 2)):
        body = d.sum([(rng.randint(1, 30), z) for z in d.some(members, 18, 27)])
        d.constrain(body, kinds=["=", "range", "range", "<="])
    products = [rng.choice(members) * rng.choice(members) for _ in range(rng.choice([0, 20, 40]))]
    return d.sum([(rng.randint(-20, 20), term) for term in members + products])


def knapsacks(d):
    """Linear equations on binaries, whose root LP leaves a gap for HiGHS's MIP solver to close."""
    rng = d.rng
    members = d.binaries(list(itertools.product((0, 1), repeat=rng.randint(8, 10))))
    for _ in range(rng.randint(1, 2)):
        d.constrain(d.sum([(rng.randint(3, 99), z) for z in members]), kinds=["=", "=", "range"])
    objective = d.sum([(rng.randint(1, 4), z) for z in members])
    if rng.random() < 0.3:
        return objective
    # Each column is limited only through the other, so propagation finds no bound for either.
    a, b = rng.choice([(2, 0.375), (0.5, 1.5), (3, 0.25), (1, 0.875)])
    first = rng.randint(1, 20) - rng.choice(members)
    second = 10 ** rng.randint(6, 9) - rng.choice(members)

    def both_tight(point):
        x = (d.value(first, point) + exact(a) * d.value(second, point)) / Fraction(1 - a * b)
        return [(x, exact(b) * x + d.value(second, point))]

    x, y = d.extend([(0, math.inf, False)] * 2, both_tight)
    for body in x - a * y - first, y - b * x - second:
        d.row(body, rng.choice([-math.inf, -math.inf, 0]), 0)
    return objective - 10.0 ** -rng.randint(7, 11) * (x + y)


def blocks(d):
    d.room = 20
    small = [any_operators, polynomials, products_of_sums, jumps, domain_edges]
    return d.weighted([shape(d) for shape in d.rng.choices(small, k=2)]) + d.rng.randint(-9, 9)


def far_optimum(d):
    """The objective falls beyond -1e20 before it turns."""
    rng, integer = d.rng, d.rng.random() < 0.3
    if rng.random() < 0.5:
        x = d.sampled(range(0, 200, 2), 0, math.inf, integer)
        growth = d.apply(rng.choice([op.EXP, op.COSH, op.SINH]), x)
        return growth - rng.randint(1, 5) * x ** rng.randint(14, 30)
    x = d.sampled([2.0**k for k in range(0, 200, 2)], 1, math.inf, integer)
    low, tiny = rng.choice([0.5, 1, 2, 3]), 10.0 ** -rng.randint(12, 45)
    return tiny * x ** (low + rng.choice([0.5, 1, 2])) - x**low


def fading_row(d):
    """Only one row stops the descent, and far points miss it by less than the tolerance."""
    rng = d.rng
    x = d.sampled([2.0**k for k in range(40)], 1, math.inf, rng.random() < 0.3)
    fading = [x ** rng.randint(0, 3) * d.apply(op.EXP, -x), 1 / x, x**-2, x / (1 + x**2)]
    fading += [1 - d.apply(op.TANH, x), d.apply(op.LOGISTIC, -x), d.apply(op.LOG, 1 + 1 / x)]
    d.row(rng.choice(fading), lower=rng.choice([1e-6, 5e-7, 1e-7, 1e-9]))
    descent = -rng.choice([x, x, x**2, d.apply(op.LOG, x), d.apply(op.SQRT, x)])
    return descent + (d.weighted(d.integers(1)) if rng.random() < 0.5 else 0)


# A shape is listed twice if it has many variants.
SHAPES = (any_operators, quadratic_groups, jumps, polynomials, determined_columns, huge_integers)
SHAPES += (logic, products_of_sums, domain_edges, knapsacks, cones, symmetric, large_sides)
SHAPES += (any_operators, shared_subexpressions, many_binaries, coercive, blocks, switches)
SHAPES += (quadratic_rows, signomials, jumps, determined_columns)
OFTEN_BRANCH = (knapsacks, many_binaries, coercive, blocks, symmetric, quadratic_groups, jumps)
LOOK_UNBOUNDED = (far_optimum, fading_row)
