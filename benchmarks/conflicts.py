"""Time `explain` on generated models: a feasible background, with one conflict added to it.

python -m benchmarks.conflicts [ROWS] [SECONDS]
"""

import random
import sys
import time

import sbb

KINDS = ("linear", "chain", "products", "convex", "branching")


def infeasible_model(kind: str, rows: int, seed: int = 0) -> sbb.Model:
    """The rows that were added for the conflict have names that start with `conflict`."""
    draw, model, size = random.Random(seed), sbb.Model(), rows // 2
    x = model.add_variables("x", size, lower=0, upper=10)
    point = [draw.uniform(2, 8) for _ in range(size)]
    constraints = []
    for row in range(rows):
        a, b, c = draw.sample(range(size), 3)
        p, q = draw.uniform(-2, 2), draw.uniform(-2, 2)
        body, value = p * x[a] + q * x[b] + x[c], p * point[a] + q * point[b] + point[c]
        if kind != "linear" and row % 4 == 0:
            body, value = body + 0.1 * x[a] * x[b], value + 0.1 * point[a] * point[b]
        constraints.append((f"row{row}", body <= value + draw.uniform(3, 6)))
    y = model.add_variables("y", 24, lower=0, upper=10)
    for j in range(24):
        k = draw.randrange(size)
        constraints.append((f"link{j}", y[j] + x[k] <= point[k] + 10))
    constraints += [(f"conflict{k}", row) for k, row in enumerate(_conflict(kind, model, y))]
    draw.shuffle(constraints)
    for name, constraint in constraints:
        model.add_constraints(name, constraint)
    return model


def _conflict(kind: str, model: sbb.Model, y: sbb.Variables) -> list:
    if kind == "chain":  # Propagation proves this one.
        return [y[j + 1] - y[j] >= 0.5 for j in range(23)]
    if kind == "linear":  # This and the next need an LP.
        return [*(y[j] + y[(j + 1) % 15] >= 8 for j in range(15)), y[:15].sum() <= 59]
    if kind == "products":
        return [*(y[j] * y[j + 1] >= 45 for j in range(0, 12, 2)), y[:12].sum() <= 66]
    if kind == "convex":
        return [(y[:6] ** 2).sum() <= 50, y[:6].sum() >= 18]
    z = model.add_variables("z", 7, lower=0, upper=1, integer=True)
    return [*(z[j] + z[(j + 1) % 7] >= 1 for j in range(7)), z.sum() + 0.01 * y[0] <= 3.8]


def main(rows: int = 400, seconds: int = 120) -> None:
    sbb.explain(infeasible_model("chain", 8))  # This loads the kernels and Ipopt.
    for kind in KINDS:
        model, started = infeasible_model(kind, rows), time.process_time()
        found = sbb.explain(model, time_limit=seconds, threads=1)
        print(
            f"{kind:<10} {time.process_time() - started:6.2f} s of CPU, "
            f"{len(found.conflict)} members, {len(found.necessary)} proved necessary, "
            f"{len(found.violations)} violated",
            flush=True,
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
