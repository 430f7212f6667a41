"""Building core expressions in simplified form."""

import heapq
import math
from collections.abc import Callable, Iterable, Sequence

from sbb.limits import poll
from sbb.model import operators as op
from sbb.model.evaluate import apply
from sbb.model.graph import Graph, Node
from sbb.model.operators import Operator

# Folded coefficients stay within these sizes, clear of overflow and underflow.
SMALLEST, LARGEST = 1e-290, 1e290
# Flattening copies a shared sum into each user. After this many copied terms, shared sums
# become variables instead, which keeps the result linear in the size of the model.
COPY_BUDGET = 300_000
SHORT_SUM = 8  # a flat sum of up to this many terms is always copied
HUGE_CONSTANT = 1e9  # the rounding error of a larger one matters beside a tolerance
HARMLESS_LOSS = 1e-9

_NESTED = frozenset((op.SUM, op.CONSTANT))
_ONLY_CONSTANT = frozenset((op.CONSTANT,))


class Algebra:
    """Makes core nodes from core nodes.

    Sums are left nested until `flat` is called or a function takes them as an operand, so a long
    chain of additions is flattened once.

    Every node of a core model has to be defined, wherever it stands. So terms may cancel freely
    here, as long as the caller gives a row to each node that `lost_domains` names.

    `lift` returns a variable that equals a given node. It is called for what can't be folded.
    """

    def __init__(self, graph: Graph, lift: Callable[[Node], Node]) -> None:
        self.graph = graph
        self.lift = lift
        self.zero = graph.constant(0.0)
        self.one = graph.constant(1.0)
        self._two = graph.constant(2.0)
        self.restricted: dict[Node, None] = {}
        self._flat: dict[Node, Node] = {}
        self._opened: set[Node] = set()
        self._copied = 0

    def lost_domains(self, roots: Iterable[Node]) -> list[Node]:
        """The nodes made here that restrict the domain and that the roots no longer reach."""
        if not self.restricted:
            return []
        reached = set(self.graph.reachable(root for root in roots if self.graph.partial[root]))
        return [node for node in self.restricted if node not in reached]

    def rebuild(self, node: Node, operands: Sequence[Node]) -> Node:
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

    # Sums.

    def combine(
        self, nodes: Sequence[Node], weights: Sequence[float], constant: float = 0.0
    ) -> Node:
        """constant + the sum of weight * node."""
        graph = self.graph
        data = (*weights, constant)
        if _ONLY_CONSTANT.issuperset(map(graph.operator.__getitem__, nodes)):
            total = apply(op.SUM, [graph.data[node][0] for node in nodes], data)
            if not math.isnan(total):
                return graph.constant(total)
        return graph.add(op.SUM, tuple(nodes), data)

    def add(self, *nodes: Node) -> Node:
        return self.combine(nodes, [1.0] * len(nodes))

    def subtract(self, left: Node, right: Node) -> Node:
        return self.combine((left, right), (1.0, -1.0))

    def scale(self, node: Node, factor: float, constant: float = 0.0) -> Node:
        """factor * node + constant."""
        if not factor:
            return self.graph.constant(constant)
        return node if factor == 1 and not constant else self.combine((node,), (factor,), constant)

    def flat(self, node: Node) -> Node:
        """The same expression with no sum or constant inside its outermost sum."""
        if self.graph.operator[node] is not op.SUM:
            return node
        if node not in self._flat:
            result = self._flat[node] = self.graph.sum(*self._flatten(node))
            self._flat[result] = result
        return self._flat[node]

    def terms(self, node: Node) -> tuple[dict[Node, float], float]:
        """The coefficients and the constant of the flattened node."""
        node = self.flat(node)
        operator, data = self.graph.operator[node], self.graph.data[node]
        if operator is op.SUM or operator is op.CONSTANT:
            return dict(zip(self.graph.operands[node], data, strict=False)), data[-1]
        return {node: 1.0}, 0.0

    def _flatten(self, root: Node) -> tuple[dict[Node, float], float]:
        operands, data = self.graph.operands[root], self.graph.data[root]
        terms = dict(zip(operands, data, strict=False))
        kinds = map(self.graph.operator.__getitem__, operands)
        if len(terms) == len(operands) and _NESTED.isdisjoint(kinds) and all(terms.values()):
            return terms, data[-1]
        if (shallow := self._open_shallow(root)) is not None:
            return shallow
        shares, constants = self._open(root, math.inf)
        # In 1e20*(1 - z) + 7*z, rounding would lose the 7, which is all there is at z = 1.
        if max(map(abs, constants)) > HUGE_CONSTANT and any(
            abs(math.fsum((*parts, -math.fsum(parts)))) > HARMLESS_LOSS
            for parts in (constants, *shares.values())
        ):
            shares, constants = self._open(root, HUGE_CONSTANT)
        totals = {node: total for node, parts in shares.items() if (total := math.fsum(parts))}
        return totals, math.fsum(constants)

    def _open_shallow(self, root: Node) -> tuple[dict[Node, float], float] | None:
        """The usual row: a few short sums without constants, in which no term occurs twice."""
        graph, terms, pending = self.graph, dict[Node, float](), [(root, 1.0)]
        for node, weight in pending:
            operands, data = graph.operands[node], graph.data[node]
            if node != root and (data[-1] or len(operands) > SHORT_SUM or len(pending) > SHORT_SUM):
                return None
            for operand, coefficient in zip(operands, data, strict=False):
                share = weight * coefficient
                if operand in terms or not SMALLEST < abs(share) < LARGEST:
                    return None
                if graph.operator[operand] in _NESTED:
                    pending.append((operand, share))
                else:
                    terms[operand] = share
        return terms, graph.data[root][-1]

    def _open(
        self, root: Node, largest_constant: float
    ) -> tuple[dict[Node, list[float]], list[float]]:
        """The shares of each coefficient, and of the constant, kept apart to be added exactly."""
        graph = self.graph
        shares: dict[Node, list[float]] = {}
        nested, pending, constants = {root: [1.0]}, [-root], []
        # Users come before operands, so a shared sum is opened once, with its whole weight.
        while pending:
            node = -heapq.heappop(pending)
            if not len(nested) & 1023:
                poll()
            weight, operands, data = math.fsum(nested[node]), graph.operands[node], graph.data[node]
            if not weight:
                continue
            constant = weight * data[-1]
            if node != root and (
                (operands and abs(constant) > largest_constant) or not self._may_open(node, weight)
            ):
                shares.setdefault(self.lift(node), []).append(weight)
                continue
            constants.append(constant)
            for operand, coefficient in zip(operands, data, strict=False):
                nests = graph.operator[operand] in _NESTED
                if nests and operand not in nested:
                    heapq.heappush(pending, -operand)
                (nested if nests else shares).setdefault(operand, []).append(weight * coefficient)
        return shares, constants

    def _may_open(self, node: Node, weight: float) -> bool:
        operands, data = self.graph.operands[node], self.graph.data[node]
        if abs(weight) != 1 and not all(SMALLEST < abs(weight * c) < LARGEST for c in data if c):
            return False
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

    def multiply(self, left: Node, right: Node) -> Node:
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

    def _product(self, left: Node, right: Node) -> Node:
        if left == right:
            return self.graph.add(op.POWER, (left, self._two))
        return self.graph.add(op.MULTIPLY, (left, right) if left < right else (right, left))

    def divide(self, numerator: Node, denominator: Node) -> Node:
        denominator = self.flat(denominator)
        if (divisor := self.graph.value(denominator)) is not None:
            if abs(divisor) > SMALLEST:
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

    def power(self, base: Node, exponent: float) -> Node:
        if exponent == 0:
            return self.one
        if exponent == 1:
            return base
        if exponent == 2:
            return self.multiply(base, base)
        if exponent == -1:
            return self.divide(self.one, base)
        return self.function(op.POWER, base, self.graph.constant(exponent))

    def _shrink(self, node: Node, divisor: float) -> Node:
        """node / divisor. A lone coefficient is divided, which rounds once instead of twice."""
        operands, data = self.graph.operands[node], self.graph.data[node]
        if self.graph.operator[node] in _NESTED and len(operands) <= 1:
            quotients = [number / divisor for number in data]
            if all(SMALLEST < abs(q) < LARGEST for q, c in zip(quotients, data, strict=True) if c):
                return self.combine(operands, quotients[:-1], quotients[-1] + 0.0)
        return self.scale(node, 1 / divisor)

    def factor(self, node: Node) -> tuple[float, Node]:
        """A flat node as a constant factor and the rest."""
        data = self.graph.data[node]
        if len(data) == 2 and not data[1] and abs(data[0]) > SMALLEST:
            return data[0], self.graph.operands[node][0]
        return 1.0, node

    # Everything else.

    def function(self, operator: Operator, *operands: Node) -> Node:
        """Any other core operator."""
        operands = tuple(map(self.flat, operands))
        if all(self.graph.operator[operand] is op.CONSTANT for operand in operands):
            value = apply(operator, [self.graph.data[operand][0] for operand in operands])
            if not math.isnan(value):
                return self.graph.constant(value)
            operands = (self.lift(operands[0]), *operands[1:])
        if operator is op.MAX:
            if operands[0] == operands[1]:
                return operands[0]
            operands = tuple(sorted(operands))
        return self._node(operator, *operands)

    def _node(self, operator: Operator, *operands: Node) -> Node:
        node = self.graph.add(operator, operands)
        if operator.partial and self.graph.restricts_domain(node):
            self.restricted[node] = None
        return node
