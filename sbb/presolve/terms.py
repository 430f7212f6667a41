"""Keeping the nonlinear terms in step with presolve."""

from typing import NoReturn

from sbb.limits import polling
from sbb.model.graph import ExprId
from sbb.operators import table as op
from sbb.presolve.state import Abandoned, PresolveRow, PresolveState, Use, is_exact_update
from sbb.reformulate.algebra import Algebra
from sbb.reformulate.folding import Folding

_USES = {
    op.SUM: Use.PRODUCT,
    op.MULTIPLY: Use.PRODUCT,
    op.DIVIDE: Use.PRODUCT,
    op.FLOOR: Use.JUMP,
    op.GREATER_EQUAL: Use.JUMP,
}


class NonlinearTerms:
    """Rewrites the nonlinear terms of the rows as the rules eliminate variables."""

    def __init__(self, state: PresolveState) -> None:
        self.state = state
        self._nodes: list[ExprId] = []
        self._powers: list[tuple[ExprId, int]] = []  # positive powers of a variable, and its index
        self._survey()
        graph = state.graph
        state.set_restricted(
            [node for node in self._nodes if graph.partial[node] and graph.restricts_domain(node)]
        )

    def _rows(self) -> list[PresolveRow]:
        state = self.state
        return [row for row in (state.objective, *state.rows) if row.nonlinear and row.alive]

    def _survey(self) -> None:
        """List the nodes of the nonlinear terms, and find how each variable is used."""
        state, graph = self.state, self.state.graph
        roots = [node for row in self._rows() for node in row.nonlinear]
        self._nodes = graph.reachable(roots + state.restricted)
        self._powers = []
        of_variables = [Use.LINEAR] * len(state.use)
        uses = dict.fromkeys(self._nodes, Use.PRODUCT)
        for node in polling(reversed(self._nodes)):
            operator, operands = graph.operator[node], graph.operands[node]
            if operator is op.VARIABLE:
                of_variables[int(graph.data[node][0])] = uses[node]
                continue
            use = _USES.get(operator, Use.FUNCTION)
            if operator is op.POWER or operator is op.SIGNED_POWER:
                exponent, index = graph.data[operands[1]][0], graph.index(operands[0])
                if exponent > 0 and index is not None:
                    self._powers.append((node, index))
                if exponent == 2 and operator is op.POWER:
                    use = Use.PRODUCT
            if (use := max(use, uses[node])) > Use.PRODUCT:
                for operand in operands:
                    uses[operand] = max(uses[operand], use)
        state.set_uses(of_variables)

    def update(self) -> None:
        """Put in the replacements of eliminated variables, and x for x^k where x is binary."""
        state, graph = self.state, self.state.graph
        algebra = Algebra(graph, _give_up, Folding.exact(state.model))
        images: dict[ExprId, ExprId] = {}
        # A replacement can only name a variable that was eliminated later, if at all.
        for index, node in polling(reversed(state.take_replacements().items())):
            ((kept, slope),) = algebra.terms(node)[0].items() or [(node, 1.0)]
            images[graph.variable(index)] = algebra.flat(
                algebra.scale(images.get(kept, kept), slope)
            )
        for node, index in self._powers:
            if state.alive[index] and state.integer[index]:
                if state.lower[index] >= 0 and state.upper[index] <= 1:
                    images[node] = graph.operands[node][0]
                    state.count("powers of binaries")
        if not images:
            return
        for node in polling(self._nodes):
            operands = graph.operands[node]
            if not images.keys().isdisjoint(operands):
                images[node] = algebra.rebuild(node, [images.get(k, k) for k in operands])
        for row in polling(self._rows()):
            if not images.keys().isdisjoint(row.nonlinear):
                self._rewrite(row, images, algebra)
        unchanged = [node for node in state.restricted if node not in images]
        state.set_restricted(list(dict.fromkeys((*unchanged, *algebra.restricted))))
        state.refresh_ranges()
        self._survey()

    def _rewrite(self, row: PresolveRow, images: dict[ExprId, ExprId], algebra: Algebra) -> None:
        state = self.state
        for old, factor in state.take_nonlinear(row, images).items():
            terms, constant = algebra.terms(images[old])
            state.move_constant(row, factor, constant)
            for node, weight in terms.items():
                if not factor * weight:
                    raise Abandoned
                self._add_term(row, node, weight, factor, algebra)
        state.touch(row)

    def _add_term(
        self, row: PresolveRow, node: ExprId, weight: float, factor: float, algebra: Algebra
    ) -> None:
        """Add factor * weight * node. What would round stays a term of its own."""
        state, graph = self.state, self.state.graph
        index = graph.index(node)
        old = row.nonlinear.get(node, 0.0) if index is None else row.linear.get(index, 0.0)
        while not is_exact_update(old, factor, weight):
            node, weight, index = algebra.unfolded(graph.sum({node: weight})), 1.0, None
            old = row.nonlinear.get(node, 0.0)
        if index is None:
            state.add_nonlinear(row, node, factor * weight)
        else:
            state.add_linear(row, index, factor * weight)


def _give_up(node: ExprId) -> NoReturn:
    """A value made a function undefined, or overflowed."""
    raise Abandoned
