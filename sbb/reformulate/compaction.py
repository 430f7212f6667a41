"""After rewriting: drop the columns that nothing uses, and put the terms back in order."""

from sbb.kernels.form import FLOOR, LINEAR, MAXIMUM, STEP
from sbb.limits import polling
from sbb.reformulate.sides import may_leave_domain
from sbb.reformulate.standard_form import Role, StandardForm


def compacted(standard: StandardForm) -> tuple[StandardForm, dict[int, int]]:
    """A form with the same solutions, and the new number of each column that is kept."""
    new = StandardForm(standard.variables)
    number = {j: j for j in range(standard.one + 1)}
    for old in polling(_used_in_order(standard)):
        term = standard.definition[old]
        if term.kind == LINEAR:
            linear, constant = standard.summands(old)
            number[old] = new.column_for_sum({number[j]: a for j, a in linear.items()}, constant)
        else:
            parameter = (
                float(number[int(term.parameter)]) if term.kind == MAXIMUM else term.parameter
            )
            number[old] = new.term(term.kind, number[term.left], number[term.right], parameter)
    for old, column in number.items():
        new.lower[column] = max(new.lower[column], standard.lower[old])
        new.upper[column] = min(new.upper[column], standard.upper[old])
    for row in polling(standard.rows):
        if row.role is not Role.DEFINITION:
            new.rows.append(row._replace(linear={number[j]: a for j, a in row.linear.items()}))
            if row.role is Role.OBJECTIVE:
                new.rows[0] = new.rows.pop()
    for term in standard.terms:
        if term.implied:
            result, left, right = (number[j] for j in term[1:4])
            new.imply(term._replace(result=result, left=left, right=right))
    new.spared = {number[j]: sides for j, sides in standard.spared.items() if j in number}
    return new, number


def _used_in_order(standard: StandardForm) -> list[int]:
    """The auxiliary columns that matter, each after its arguments."""
    roots = [j for row in standard.rows if row.role is not Role.DEFINITION for j in row.linear]
    for term in standard.terms:
        if term.implied:
            roots += term[1:4]
        elif term.kind in (FLOOR, STEP) or may_leave_domain(standard, term):
            roots.append(term.result)
    order, seen = [], set(range(standard.one + 1))
    pending = [(column, False) for column in sorted(set(roots), reverse=True)]
    while pending:
        column, ready = pending.pop()
        if ready:
            order.append(column)
        elif column not in seen:
            seen.add(column)
            pending.append((column, True))
            pending += [(j, False) for j in standard.arguments(standard.definition[column])]
    return order
