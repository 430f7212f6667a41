"""Linear fractional terms, made linear by Charnes and Cooper's change of variables."""

import math
from collections import defaultdict

from sbb.catalogue.bounds import big_m, proven_ranges
from sbb.catalogue.draft import Draft, NotApplicable, listed, on_core
from sbb.model.graph import ExprId, Graph
from sbb.model.model import Model, Variable
from sbb.model.ranges import Range
from sbb.operators import table as op
from sbb.reformulate.reformulation import Reformulation


@on_core
def linear_fractions(model: Model) -> Reformulation:
    """With t = s / d(x) and y = t x, the fraction n(x) / d(x) is n(y, t) / s, and d(y, t) = s.

    Here n(y, t) is n with its constant times t, and linear rows change in the same way. The
    number s is the denominator's bound furthest from 0. Then t >= 1, so x = y / t always exists
    and magnifies no violation.
    """
    draft, uses = Draft(model), _Uses(model)
    if not uses.fractions:
        raise NotApplicable("there is no quotient of two linear expressions")
    ranges = proven_ranges(model, uses.fractions)
    refusals = []
    for count, (denominator, numerators) in enumerate(uses.fractions.items(), 1):
        try:
            variables, rows = uses.block(denominator)
            scale = _furthest(model, denominator, ranges[denominator])
        except NotApplicable as refusal:
            refusals.append(refusal)
            continue
        change = _Change(draft, f"_scale[{count}]", denominator, scale, variables)
        for node, numerator in numerators.items():
            draft.replace(node, draft.sum((1 / scale, change.scaled(numerator))))
        for number in rows:
            draft.drop_row(number)
            row = model.constraints[number]
            change.add_rows(row.name, row.body, row.lower, row.upper)
    if len(refusals) == len(uses.fractions):
        raise refusals[0]
    return draft.result()


def _furthest(model: Model, denominator: ExprId, values: Range) -> float:
    if values.lower < 0 < values.upper or not (values.lower or values.upper):
        names = listed(model, model.graph.variables([denominator]))
        raise NotApplicable(f"the denominator in {names} is not proved to keep one sign")
    return big_m(model, denominator, max(values.lower, values.upper, key=abs))


class _Change:
    """The variables t and y for one denominator, and the rows that define them."""

    def __init__(
        self, draft: Draft, name: str, denominator: ExprId, scale: float, variables: list[int]
    ) -> None:
        self._draft, graph = draft, draft.graph
        value = graph.apply(op.DIVIDE, graph.constant(scale), denominator)
        self._t = t = draft.add_variable(Variable(name, 1.0), value)
        self._y: dict[ExprId, ExprId] = {}
        for index in variables:
            x, (label, lower, upper, *_) = graph.variable(index), draft.variables[index]
            self._y[x] = y = draft.add_variable(
                Variable(f"{label}.scaled"), graph.apply(op.MULTIPLY, x, t)
            )
            draft.remove(index, graph.apply(op.DIVIDE, y, t))
            self.add_rows(label, x, lower, upper)
        draft.add_row(name, self.scaled(denominator), scale, scale)

    def scaled(self, node: ExprId, side: float = 0.0) -> ExprId:
        """t * (node - side)."""
        terms, constant = self._draft.graph.linear_form(node)
        scaled = [(weight, self._y[x]) for x, weight in terms.items()]
        return self._draft.sum(*scaled, (constant - side, self._t))

    def add_rows(self, name: str, body: ExprId, lower: float, upper: float) -> None:
        if lower == upper:
            self._draft.add_row(name, self.scaled(body, lower), 0.0, 0.0)
            return
        if lower > -math.inf:
            self._draft.add_row(f"{name}.lower", self.scaled(body, lower), lower=0.0)
        if upper < math.inf:
            self._draft.add_row(f"{name}.upper", self.scaled(body, upper), upper=0.0)


class _Uses:
    """Where each variable of a core model stands: in fractions, in linear rows, or elsewhere."""

    def __init__(self, model: Model) -> None:
        self._model, graph = model, model.graph
        # By denominator: each fraction, and its numerator.
        self.fractions: dict[ExprId, dict[ExprId, ExprId]] = defaultdict(dict)
        self._denominators: dict[int, set[ExprId]] = defaultdict(set)
        self._rows: dict[int, list[int]] = defaultdict(list)
        found = set()
        for node in graph.reachable(model.roots()):
            if (parts := _fraction(graph, node)) and all(_is_linear(graph, k) for k in parts):
                found.add(node)
                self.fractions[parts[1]][node] = parts[0]
                for index in graph.variables(parts):
                    self._denominators[index].add(parts[1])
        roots = [model.objective.body]
        for number, row in enumerate(model.constraints):
            if _is_linear(graph, row.body):
                for index in graph.variables([row.body]):
                    self._rows[index].append(number)
            else:
                roots.append(row.body)
        self._elsewhere = set(map(graph.index, graph.reachable(roots, found)))

    def block(self, denominator: ExprId) -> tuple[list[int], list[int]]:
        """The variables and linear rows that these fractions are tied to."""
        model, graph = self._model, self._model.graph
        variables = graph.variables(self.fractions[denominator])
        seen, rows = set(variables), set()
        for index in variables:
            name = model.variables[index].name
            if model.variables[index].integer:
                raise NotApplicable(f"{name} would have to be scaled, but it is an integer")
            if index in self._elsewhere or self._denominators[index] - {denominator}:
                raise NotApplicable(
                    f"{name} would have to be scaled, but it also stands outside of linear rows "
                    "and of fractions with one denominator"
                )
            for number in self._rows[index]:
                if number not in rows:
                    rows.add(number)
                    fresh = set(graph.variables([model.constraints[number].body])) - seen
                    seen |= fresh
                    variables += fresh
        return sorted(variables), sorted(rows)


def _fraction(graph: Graph, node: ExprId) -> tuple[ExprId, ...]:
    """The numerator and denominator, if the node has them."""
    operator, operands = graph.operator[node], graph.operands[node]
    if operator is op.POWER and graph.value(operands[1]) == -1:
        return graph.constant(1.0), operands[0]
    return operands if operator is op.DIVIDE else ()


def _is_linear(graph: Graph, node: ExprId) -> bool:
    return all(graph.index(term) is not None for term in graph.linear_form(node)[0])
