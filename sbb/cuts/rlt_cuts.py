"""RLT cuts, from the rows whose product with a column needs few products that the form lacks."""

from collections import Counter, defaultdict

from sbb.arrays import ints
from sbb.cuts.cut_family import CutFamily, empty_aggregator
from sbb.cuts.rlt_cuts_kernel import MISSING, Multiplications, factor_cuts
from sbb.limits import polling
from sbb.standard.standard_form import Role, StandardForm

MOST_MISSING = 2
MOST_ENTRIES = 100_000


def rlt_family(standard: StandardForm, products: dict[int, dict[int, int]]) -> list[CutFamily]:
    rows_of = defaultdict(list)
    for number, row in enumerate(standard.rows):
        if row.role in (Role.CONSTRAINT, Role.DEFINITION):
            for column in row.linear.keys() & products.keys():
                rows_of[column].append(number)
    rows, columns, entries, effort = [], [], list[int](), 0
    for column, known in polling(products.items()):
        if standard.is_binary(column):
            known = known | {column: column}
        shared = Counter(number for j in known for number in rows_of[j])
        effort += len(shared)
        for number, count in shared.items():
            row = standard.rows[number]
            missing = len(row.linear) - count
            if missing <= min(MOST_MISSING, count):
                rows.append(number)
                columns.append(column)
                entries += [known.get(j, MISSING) for j in row.linear]
        if max(len(entries), effort // 3) > MOST_ENTRIES:
            break
    if not rows:
        return []
    multiplications = Multiplications(ints(rows), ints(columns), ints(entries))
    total = empty_aggregator(len(standard.lower))
    return [
        CutFamily(
            "rlt_cuts",
            lambda lp, cuts: factor_cuts(lp.form.rows, multiplications, lp.box, lp.x, total, cuts),
            1,
            0.02 * len(entries),
        )
    ]
