"""Products of exponentials."""

from sbb.catalogue.draft import Draft, NotApplicable, on_core
from sbb.catalogue.factors import products, times
from sbb.model.graph import ExprId
from sbb.model.model import Model, Variable
from sbb.operators import table as op
from sbb.reformulate.reformulation import Reformulation


@on_core
def products_of_exponentials(model: Model) -> Reformulation:
    """exp(f) exp(g) becomes w, with log(w) = f + g."""
    draft, graph = Draft(model), model.graph
    variables: dict[ExprId, ExprId] = {}  # by their logarithm
    for node, factors, rest in products(model, lambda factor: graph.operator[factor] is op.EXP):
        total = draft.sum(*[(p, graph.operands[factor][0]) for factor, p in factors.items()])
        if total not in variables:
            name = f"_exp[{len(variables) + 1}]"
            w = draft.add_variable(Variable(name, 0.0), graph.apply(op.EXP, total))
            draft.add_row(name, draft.sum((1.0, graph.apply(op.LOG, w)), (-1.0, total)), 0.0, 0.0)
            variables[total] = w
        draft.replace(node, times(graph, variables[total], rest))
    if not variables:
        raise NotApplicable("no product has two exponentials among its factors")
    return draft.result()
