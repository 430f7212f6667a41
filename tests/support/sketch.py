"""Writing small models in tests: `m = Sketch(); x = m.variable(0, 1); m.row(x * x, upper=2)`."""

import math
from dataclasses import dataclass

from sbb.model.graph import Graph
from sbb.model.model import Constraint, LogicalConstraint, Model, Objective, OrderedSet, Variable
from sbb.operators import table as op


@dataclass(frozen=True)
class Expression:
    """Arithmetic builds nodes as written, with nothing simplified."""

    sketch: "Sketch"
    node: int

    @property
    def index(self):
        return self.sketch.graph.index(self.node)

    def __add__(self, other):
        return self.sketch.sum([(1, self), (1, other)])

    def __sub__(self, other):
        return self.sketch.sum([(1, self), (-1, other)])

    def __rsub__(self, other):
        return self.sketch.sum([(1, other), (-1, self)])

    def __neg__(self):
        return self.sketch.sum([(-1, self)])

    def __mul__(self, other):
        return self.sketch.apply(op.MULTIPLY, self, other)

    def __truediv__(self, other):
        return self.sketch.apply(op.DIVIDE, self, other)

    def __rtruediv__(self, other):
        return self.sketch.apply(op.DIVIDE, other, self)

    def __pow__(self, other):
        return self.sketch.apply(op.POWER, self, other)

    __radd__ = __add__
    __rmul__ = __mul__


class Sketch:
    def __init__(self):
        self.graph = Graph()
        self.variables, self.rows, self.conditions, self.sets = [], [], [], []

    def node(self, item):
        return item.node if isinstance(item, Expression) else self.graph.constant(item)

    def variable(self, lower=-math.inf, upper=math.inf, integer=False):
        index = len(self.variables)
        self.variables.append(Variable(f"x{index}", float(lower), float(upper), integer))
        return Expression(self, self.graph.variable(index))

    def binary(self):
        return self.variable(0, 1, integer=True)

    def apply(self, operator, *operands, data=()):
        nodes = tuple(map(self.node, operands))
        return Expression(self, self.graph.add(operator, nodes, tuple(map(float, data))))

    def sum(self, terms, constant=0.0):
        """From pairs of a coefficient and an expression."""
        weights = [weight for weight, _ in terms]
        return self.apply(op.SUM, *[item for _, item in terms], data=(*weights, constant))

    def row(self, body, lower=-math.inf, upper=math.inf, complements=None):
        index = None if complements is None else complements.index
        name = f"row{len(self.rows)}"
        self.rows.append(Constraint(name, self.node(body), float(lower), float(upper), index))

    def equation(self, body, side):
        self.row(body, side, side)

    def require(self, condition):
        name = f"condition{len(self.conditions)}"
        self.conditions.append(LogicalConstraint(name, self.node(condition)))

    def ordered_set(self, width, members):
        self.sets.append(OrderedSet(width, tuple(member.index for member in members)))

    def model(self, objective=0.0, maximize=False):
        return Model(
            self.graph,
            tuple(self.variables),
            tuple(self.rows),
            Objective("objective", self.node(objective), maximize),
            tuple(self.conditions),
            tuple(self.sets),
        )


def describe(model):
    """The model as text, for the report of a failure."""
    graph = model.graph
    lines = [
        f"{name} in [{lower!r}, {upper!r}]{' integer' * integer}"
        for name, lower, upper, integer, *_ in model.variables
    ]
    names = {}
    for node in graph.reachable(model.roots()):
        operator, data = graph.operator[node], graph.data[node]
        operands = [names[operand] for operand in graph.operands[node]]
        if operator is op.VARIABLE:
            names[node] = model.variables[data[0]].name
        elif operator is op.CONSTANT:
            names[node] = repr(data[0])
        else:
            if operator is op.SUM:
                terms = [f"{c!r}*{name}" for c, name in zip(data, operands, strict=False)]
                text = " + ".join([*terms, repr(data[-1])])
            else:
                text = f"{operator.name}({', '.join([*operands, *map(repr, data)])})"
            names[node] = f"t{node}"
            lines.append(f"t{node} = {text}")
    lines.append(f"{'max' if model.objective.maximize else 'min'} {names[model.objective.body]}")
    for _, body, lower, upper, complements in model.constraints:
        if complements is None:
            lines.append(f"{lower!r} <= {names[body]} <= {upper!r}")
        else:
            lines.append(f"{names[body]} complements {model.variables[complements].name}")
    lines += [f"{names[body]} holds" for _, body in model.logical_constraints]
    lines += [f"SOS{width} of {members}" for width, members in model.ordered_sets]
    return "\n".join(lines)
