"""Building core expressions in simplified form."""

import heapq
import math
from collections.abc import Callable, Iterable, Sequence
from operator import lt

from sbb.limits import poll, polling
from sbb.model.enclosure import enclose
from sbb.model.evaluate import apply
from sbb.model.graph import ExprId, Graph
from sbb.operators import table as op
from sbb.operators.fraction_intervals import point
from sbb.operators.rounding import is_exact_product, is_exact_quotient, is_exact_sum
from sbb.operators.table import Operator
from sbb.reformulate.folding import Folding
from sbb.tolerances import HARMLESS_LOSS, HUGE_CONSTANT, LARGEST_FOLDED, SMALLEST_FOLDED

# Flattening copies a shared sum into each user. After this many copied terms, shared sums
# become variables instead, which keeps the result linear in the size of the model.
COPY_BUDGET = 300_000
SHORT_SUM = 8  # A flat sum of up to this many terms is always copied.

Shares = dict[ExprId, list[float]]  # For each term, the numbers whose sum is its coefficient.

_NESTED = frozenset((op.SUM, op.CONSTANT))
_ONLY_CONSTANT = frozenset((op.CONSTANT,))


class Algebra:
    """Makes core nodes from core nodes.

    Sums are left nested until `flat` is called or a function takes them as an operand, so a long
    chain of additions is flattened once.

    Every node of a core model has to be defined, wherever it stands. So terms may cancel freely
    here, as long as the caller gives a row to each node that `lost_domains` names.

    What would overflow if folded is left `unfolded`, and so is what would round, unless `folding`
    allows that. `lift` returns a variable that equals a node: a long shared sum, or a constant at
    which a function is undefined.
    """

    def __init__(self, graph: Graph, lift: Callable[[ExprId], ExprId], folding: Folding) -> None:
        self.graph = graph
        self.lift = lift
        self.folding = folding
        self.zero = graph.constant(0.0)
        self.one = graph.constant(1.0)
        self._two = graph.constant(2.0)
        self.restricted: dict[ExprId, None] = {}
        self._flat: dict[ExprId, ExprId] = {}
        self._opened: set[ExprId] = set()
        self._copied = 0

    def keep_domain(self, node: ExprId) -> None:
        """Count a core node as made here, so that `lost_domains` names it if it is dropped."""
        if self.graph.partial[node] and self.graph.restricts_domain(node):
            self.restricted[node] = None

    def lost_domains(self, roots: Iterable[ExprId]) -> list[ExprId]:
        """The nodes made here that restrict the domain and that the roots no longer reach."""
        if not self.restricted:
            return []
        reached = set(self.graph.reachable(root for root in roots if self.graph.partial[root]))
        return [node for node in self.restricted if node not in reached]

    def rebuild(self, node: ExprId, operands: Sequence[ExprId]) -> ExprId:
        """The operator of a core node, applied to other operands."""
        operator, data = self.graph.operator[node], self.graph.data[node]
        if operator is op.SUM:
            return self.combine(operands, data[:-1], data[-1])
        if operator is op.MULTIPLY:
            return self.multiply(*operands)
        if operator is op.DIVIDE:
            return self.divide(*operands)
        if operator is op.POWER:
            return self.power(operands[0], self.graph.data[operands[1]][0])
        return self.function(operator, *operands)

    def unfolded(self, node: ExprId, divisor: float = 1.0) -> ExprId:
        """A flat node over a constant, as a term that no sum opens."""
        return self.graph.apply(op.DIVIDE, node, self.graph.constant(divisor))

    def folded(
        self, operator: Operator, values: list[float], data: tuple[float, ...] = ()
    ) -> ExprId | None:
        """The operator's value on these constants; None if it has none, or may not be rounded."""
        value = apply(operator, values, data)
        if math.isnan(value):
            return None
        is_exact = enclose(operator, list(map(point, values)), data) == point(value)
        return self.graph.constant(value) if self.folding.allows(is_exact) else None

    # Sums.

    def combine(
        self, nodes: Sequence[ExprId], weights: Sequence[float], constant: float = 0.0
    ) -> ExprId:
        """constant + the sum of weight * node."""
        graph = self.graph
        data = (*weights, constant)
        if _ONLY_CONSTANT.issuperset(map(graph.operator.__getitem__, nodes)):
            total = self.folded(op.SUM, [graph.data[node][0] for node in nodes], data)
            if total is not None:
                return total
        return graph.add(op.SUM, tuple(nodes), data)

    def add(self, *nodes: ExprId) -> ExprId:
        return self.combine(nodes, [1.0] * len(nodes))

    def subtract(self, left: ExprId, right: ExprId) -> ExprId:
        return self.combine((left, right), (1.0, -1.0))

    def scale(self, node: ExprId, factor: float, constant: float = 0.0) -> ExprId:
        """factor * node + constant."""
        if not factor:
            return self.graph.constant(constant)
        return node if factor == 1 and not constant else self.combine((node,), (factor,), constant)

    def flat(self, root: ExprId) -> ExprId:
        """The same expression with no sum or constant inside its outermost sum."""
        kinds = self.graph.operator
        if kinds[root] is not op.SUM:
            return root
        if root in self._flat:
            return self._flat[root]
        if self._is_flat(root):
            self._flat[root] = root
            return root
        pending, waiting = [root], dict[ExprId, tuple[Shares, list[float]]]()
        while pending:
            node = pending.pop()
            if node in self._flat:
                continue
            if node in waiting:
                flat = self._added_up(*waiting.pop(node))
            elif (simple := self._open_shallow(node)) is not None:
                flat = self.graph.sum(*simple)
            else:  # The sums that stay closed have to be flattened first.
                waiting[node] = self._open_deep(node)
                pending += [node, *(k for k in waiting[node][0] if kinds[k] is op.SUM)]
                continue
            self._flat[node] = self._flat[flat] = flat
        return self._flat[root]

    def terms(self, node: ExprId) -> tuple[dict[ExprId, float], float]:
        """The coefficients and the constant of the flattened node."""
        return self.graph.summands(self.flat(node))

    def _is_flat(self, total: ExprId) -> bool:
        """Whether the sum has no sum or constant inside, and is as `Graph.sum` would write it."""
        graph = self.graph
        operands, data = graph.operands[total], graph.data[total]
        return (
            _NESTED.isdisjoint(map(graph.operator.__getitem__, operands))
            and all(data[:-1])
            and all(map(lt, operands, operands[1:]))
            and (len(operands) > 1 or (len(operands) == 1 and data != (1.0, 0.0)))
        )

    def _open_shallow(self, root: ExprId) -> tuple[dict[ExprId, float], float] | None:
        """The usual row: a few short sums without constants, in which no term occurs twice."""
        graph = self.graph
        operands, data = graph.operands[root], graph.data[root]
        kinds = map(graph.operator.__getitem__, operands)
        if _NESTED.isdisjoint(kinds):
            terms = dict(zip(operands, data, strict=False))
            if len(terms) == len(operands) and all(terms.values()):
                return terms, data[-1]
        terms, pending = {}, [(root, 1.0)]
        for node, weight in pending:
            operands, data = graph.operands[node], graph.data[node]
            if node != root and (data[-1] or len(operands) > SHORT_SUM or len(pending) > SHORT_SUM):
                return None
            for operand, coefficient in zip(operands, data, strict=False):
                share = weight * coefficient
                if operand in terms or not SMALLEST_FOLDED < abs(share) < LARGEST_FOLDED:
                    return None
                if weight != 1 and not is_exact_product(weight, coefficient):
                    return None
                if graph.operator[operand] in _NESTED:
                    pending.append((operand, share))
                else:
                    terms[operand] = share
        return terms, graph.data[root][-1]

    def _open_deep(self, root: ExprId) -> tuple[Shares, list[float]]:
        shares, constants = self._open(root, math.inf)
        # In 1e20*(1 - z) + 7*z, rounding would lose the 7, which is all there is at z = 1.
        if max(map(abs, constants)) > HUGE_CONSTANT and any(
            abs(math.fsum((*parts, -math.fsum(parts)))) > HARMLESS_LOSS
            for parts in (constants, *shares.values())
        ):
            return self._open(root, HUGE_CONSTANT)
        return shares, constants

    def _open(self, root: ExprId, largest_constant: float) -> tuple[Shares, list[float]]:
        """The shares of each coefficient, and of the constant, kept apart to be added exactly."""
        graph = self.graph
        shares: Shares = {}
        nested, pending, constants = {root: [1.0]}, [-root], []
        # Users come before operands, so a shared sum is opened once, with its whole weight.
        while pending:
            node = -heapq.heappop(pending)
            if len(nested) > 1000:
                poll()
            parts, operands, data = nested[node], graph.operands[node], graph.data[node]
            weight = math.fsum(parts)
            if not weight:
                continue
            constant = weight * data[-1]
            is_huge = bool(operands) and abs(constant) > largest_constant
            if node != root and (is_huge or not _stays_in_range(weight, data)):
                shares[node] = parts
            elif node != root and not self._may_copy(node):
                shares.setdefault(self.lift(node), []).extend(parts)
            elif not self.folding.allows(_opens_exactly(parts, data)):
                shares[node] = parts
            else:
                constants.append(constant)
                for operand, coefficient in zip(operands, data, strict=False):
                    nests = graph.operator[operand] in _NESTED
                    if nests and operand not in nested:
                        heapq.heappush(pending, -operand)
                    target = nested if nests else shares
                    target.setdefault(operand, []).append(weight * coefficient)
        return shares, constants

    def _added_up(self, shares: Shares, constants: list[float]) -> ExprId:
        """The flat sum. A share that can't be added to the others becomes a term of its own."""
        graph, merged = self.graph, Shares()
        for node, parts in polling(shares.items()):
            if graph.operator[node] in _NESTED:
                node = self.unfolded(self.flat(node))
            merged[node] = merged[node] + parts if node in merged else parts
        terms: dict[ExprId, float] = {}
        left_over = []
        for node, parts in (*merged.items(), (self.one, constants)):
            if len(parts) == 1 or self.folding.allows(is_exact_sum(*parts)):
                terms[node] = math.fsum(parts)
            else:
                left_over += [(node, part) for part in parts]
        for node, weight in left_over:
            while not is_exact_sum(terms.get(node, 0.0), weight):
                term = graph.constant(weight) if node == self.one else graph.sum({node: weight})
                node, weight = self.unfolded(term), 1.0
            terms[node] = terms.get(node, 0.0) + weight
        constant = terms.pop(self.one)
        return graph.sum({node: weight for node, weight in terms.items() if weight}, constant)

    def _may_copy(self, node: ExprId) -> bool:
        operands = self.graph.operands[node]
        if not operands:
            return True
        if node not in self._opened:
            self._opened.add(node)
            return True
        if len(operands) <= SHORT_SUM and all(
            self.graph.operator[k] is not op.SUM for k in operands
        ):
            return True
        self._copied += len(operands)
        return self._copied <= COPY_BUDGET

    # Products and powers.

    def multiply(self, left: ExprId, right: ExprId) -> ExprId:
        kinds, value = self.graph.operator, self.graph.value
        if kinds[left] not in _NESTED and kinds[right] not in _NESTED:
            return self._product(left, right)
        if value(left) is None and value(right) is None:
            left, right = self.flat(left), self.flat(right)
        if (factor := value(left)) is not None:
            return self.scale(right, factor)
        if (factor := value(right)) is not None:
            return self.scale(left, factor)
        (left_factor, left), (right_factor, right) = self.factor(left), self.factor(right)
        return self.scale(self.scale(self._product(left, right), left_factor), right_factor)

    def _product(self, left: ExprId, right: ExprId) -> ExprId:
        if left == right:
            return self.graph.add(op.POWER, (left, self._two))
        return self.graph.add(op.MULTIPLY, (left, right) if left < right else (right, left))

    def divide(self, numerator: ExprId, denominator: ExprId) -> ExprId:
        denominator = self.flat(denominator)
        if (divisor := self.graph.value(denominator)) is not None:
            if abs(divisor) > SMALLEST_FOLDED:
                return self._shrink(numerator, divisor)
            denominator = self.lift(denominator)
        divisor, denominator = self.factor(denominator)
        numerator = self.flat(numerator)
        if (factor := self.graph.value(numerator)) is not None:
            quotient = self._node(op.POWER, denominator, self.graph.constant(-1.0))
        else:
            factor, numerator = self.factor(numerator)
            quotient = self._node(op.DIVIDE, numerator, denominator)
            if numerator == denominator:
                quotient = self.one
        return self._shrink(self.scale(quotient, factor), divisor)

    def power(self, base: ExprId, exponent: float) -> ExprId:
        if exponent == 0:
            return self.one
        if exponent == 1:
            return base
        if exponent == 2:
            return self.multiply(base, base)
        if exponent == -1:
            return self.divide(self.one, base)
        return self.function(op.POWER, base, self.graph.constant(exponent))

    def _shrink(self, node: ExprId, divisor: float) -> ExprId:
        """node / divisor. A lone coefficient is divided, which rounds once instead of twice."""
        if is_exact_quotient(1.0, divisor):
            return self.scale(node, 1 / divisor)
        is_long = self.graph.operator[node] is op.SUM and len(self.graph.operands[node]) > 1
        if is_long and self.folding.allows(False):
            return self.scale(node, 1 / divisor)
        terms, constant = self.terms(node)
        numbers = (*terms.values(), constant)
        quotients = [number / divisor for number in numbers]
        if all(
            SMALLEST_FOLDED < abs(q) < LARGEST_FOLDED
            for q, c in zip(quotients, numbers, strict=True)
            if c
        ):
            if self.folding.allows(all(is_exact_quotient(c, divisor) for c in numbers)):
                return self.combine(list(terms), quotients[:-1], quotients[-1] + 0.0)
        return self.unfolded(self.flat(node), divisor)

    def factor(self, node: ExprId) -> tuple[float, ExprId]:
        """A flat node as a constant factor and the rest."""
        data = self.graph.data[node]
        if len(data) == 2 and not data[1] and abs(data[0]) > SMALLEST_FOLDED:
            return data[0], self.graph.operands[node][0]
        return 1.0, node

    # Everything else.

    def function(self, operator: Operator, *operands: ExprId) -> ExprId:
        """Any other core operator."""
        operands = tuple(map(self.flat, operands))
        if all(self.graph.operator[operand] is op.CONSTANT for operand in operands):
            values = [self.graph.data[operand][0] for operand in operands]
            if (constant := self.folded(operator, values)) is not None:
                return constant
            hide = self.lift if math.isnan(apply(operator, values)) else self.unfolded
            operands = (hide(operands[0]), *operands[1:])
        if operator is op.MAX:
            if operands[0] == operands[1]:
                return operands[0]
            operands = tuple(sorted(operands))
        return self._node(operator, *operands)

    def _node(self, operator: Operator, *operands: ExprId) -> ExprId:
        node = self.graph.add(operator, operands)
        self.keep_domain(node)
        return node


def _stays_in_range(weight: float, data: tuple[float, ...]) -> bool:
    return abs(weight) == 1 or all(
        SMALLEST_FOLDED < abs(weight * c) < LARGEST_FOLDED for c in data if c
    )


def _opens_exactly(weights: list[float], data: tuple[float, ...]) -> bool:
    """Whether the sum of the weights, and its product with each of a sum's numbers, are floats."""
    weight = math.fsum(weights)
    products = abs(weight) == 1 or all(is_exact_product(weight, c) for c in data)
    return products and (len(weights) == 1 or is_exact_sum(*weights))
