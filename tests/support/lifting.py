"""The exact value of every column of a standard form at a point of its model."""

from sbb.operators import functions_kernel as functions
from sbb.operators import table as op
from sbb.standard import form_kernel as form
from sbb.standard.kinds import OF_ONE, OF_TWO, WITH_EXPONENT
from tests.support.oracle import apply, exact

UNARY = OF_ONE | {form.FLOOR: op.FLOOR}


class ExactLifter:
    """It raises the oracle's Undefined or Ambiguous if a term does."""

    def __init__(self, standard):
        self._standard, self._sums = standard, {}
        self._terms = [term for term in standard.terms if not term.implied]
        for term in self._terms:
            if term.kind == form.LINEAR:
                linear, constant = standard.summands(term.result)
                data = tuple(map(exact, (*linear.values(), constant)))
                self._sums[term.result] = list(linear), data

    def __call__(self, point):
        return [float(value) for value in self.exact(point)]

    def exact(self, point):
        x = [*point] + [1] * (len(self._standard.lower) - len(point))
        for term in self._terms:
            if term.kind == form.LINEAR:
                columns, data = self._sums[term.result]
                x[term.result] = apply(op.SUM, [x[j] for j in columns], data)
            else:
                x[term.result] = _value(term.kind, x[term.left], x[term.right], term.parameter)
        return x


def _value(kind, left, right, parameter):
    if form.is_perspective(kind):
        if not right:
            return 0
        ratio = apply(op.DIVIDE, (left, right))
        return apply(op.MULTIPLY, (right, _value(form.function_code(kind), ratio, 0, parameter)))
    if kind == form.STEP:
        return apply(op.GREATER_EQUAL, (left, 0))
    if kind == functions.X_LOG_X:
        return left and apply(op.MULTIPLY, (left, apply(op.LOG, (left,))))
    if kind in WITH_EXPONENT:
        return apply(WITH_EXPONENT[kind], (left, exact(parameter)))
    return apply(OF_TWO[kind], (left, right)) if kind in OF_TWO else apply(UNARY[kind], (left,))
