"""After rewriting: drop the columns that nothing uses, and put the terms back in order."""

from sbb.limits import poll, polling
from sbb.standard.form_kernel import FLOOR, LINEAR, MAXIMUM, PRODUCT, QUOTIENT, STEP, Box
from sbb.standard.sides import leaving_domain
from sbb.standard.standard_form import Linear, Role, StandardForm, Term


def compacted(standard: StandardForm) -> tuple[StandardForm, dict[int, int]]:
    """A form with the same solutions, and the new number of each column that is kept.

    Only the variables keep their bounds. A sum that was rewritten with a safety margin may fall
    just outside its old ones, and so may every column that depends on it.
    """
    new = StandardForm(standard.variables)
    number = {j: j for j in range(standard.one + 1)}

    def renumbered(linear: Linear) -> Linear:
        """Rewriting can make two columns equal. They then share a number, and add their weights."""
        return new.summed((number[j], a) for j, a in linear.items())

    new.narrow_to(Box(*(side[: standard.one] for side in standard.box())))
    for old in polling(_used_in_order(standard)):
        term = standard.definition[old]
        if term.kind == LINEAR:
            linear, constant = standard.summands(old)
            number[old] = new.column_for_sum(renumbered(linear), constant)
        else:
            number[old] = _copy_term(term, number, new)
    for row in polling(standard.rows):
        if row.role is Role.OBJECTIVE:
            new.set_objective(renumbered(row.linear), row.name)
        elif row.role is not Role.DEFINITION:
            new.add_row(renumbered(row.linear), row.lower, row.upper, row.role, row.name)
    for term in standard.terms:
        if term.implied:
            result, left, right = (number[j] for j in (term.result, term.left, term.right))
            new.imply(term._replace(result=result, left=left, right=right))
    for column, sides in standard.replaced_sides.items():
        if column in number:
            new.replace_sides(number[column], sides)
    return new, number


def _copy_term(term: Term, number: dict[int, int], new: StandardForm) -> int:
    """A term of two arguments never gets the same column for both."""
    left, right = number[term.left], number[term.right]
    if term.kind == PRODUCT:
        return new.product(left, right)
    if term.kind == QUOTIENT and left == right:
        return new.product(left, new.power(right, -1.0))
    if term.kind == MAXIMUM:
        difference = float(number[term.difference])
        return left if left == right else new.term(MAXIMUM, left, right, difference)
    return new.term(term.kind, left, right, term.parameter)


def _used_in_order(standard: StandardForm) -> list[int]:
    """The auxiliary columns that matter, each after its arguments."""
    roots = [j for row in standard.rows if row.role is not Role.DEFINITION for j in row.linear]
    roots += leaving_domain(standard)
    for term in standard.terms:
        if term.implied:
            roots += term.result, term.left, term.right
        elif term.kind in (FLOOR, STEP):
            roots.append(term.result)
    order, seen = [], set(range(standard.one + 1))
    pending = [(column, False) for column in sorted(set(roots), reverse=True)]
    while pending:
        column, ready = pending.pop()
        if ready:
            order.append(column)
            if not len(order) & 1023:
                poll()
        elif column not in seen:
            seen.add(column)
            pending.append((column, True))
            pending += [(j, False) for j in standard.arguments(standard.definition[column])]
    return order
