"""The kernels read what the general reader does, node for node, and leave every fault to it."""

import random

import pytest

from sbb.jit import readiness
from sbb.jit.loader import load_kernels
from sbb.nl import bulk, reader
from sbb.nl.errors import FileError

NUMBERS = "0 -0 1 -1 2 0.5 -.25 3. 0.1 1e-3 123456789012345 0.30000000000000004 1234567.12345678"
VARIABLES, DEFINED, ROWS = 4, 2, 5


def expression(rng, depth, variables):
    if not depth or rng.random() < 0.2:
        return [rng.choice([f"v{rng.randrange(variables)}", f"n{rng.choice(NUMBERS.split())}"])]
    head, count = rng.choice(
        [(["o0"], 2), (["o2"], 2), (["o2"], 2), (["o3"], 2), (["o5"], 2), (["o16"], 1)]
        + [(["o43"], 1), (["o54", "3"], 3), (["o54", "1"], 1), (["o12", "2"], 2), (["o1"], 2)]
    )
    return head + [line for _ in range(count) for line in expression(rng, depth - 1, variables)]


def terms(rng):
    chosen = rng.sample(range(VARIABLES), rng.randrange(4))
    return [f"{j} {rng.choice(NUMBERS.split())}" for j in chosen]


def body(rng):
    lines, known = ["S0 1 priority", "2 7"], VARIABLES + DEFINED
    for index in range(VARIABLES, known):
        linear = terms(rng)
        lines += [f"V{index} {len(linear)} 0", *linear, *expression(rng, 2, index)]
    for head in [*(f"C{row}" for row in range(ROWS)), "O0 0", "O1 1"]:
        lines += [head, *expression(rng, rng.randrange(4), known)]
    lines += ["x1", "1 0.5", "r", "0 1 2", "1 4", "1 4", "3", "4 0.1"]
    lines += ["b", "2 0", "3", "2 0", "0 -1 1", "k3", "1", "2", "3"]
    for head in [*(f"J{row}" for row in range(ROWS)), "G0", "G1"]:
        linear = terms(rng)
        lines += [f"{head} {len(linear)}", *linear]
    return lines


def damaged(rng, lines):
    k = rng.randrange(len(lines))
    faults = (
        [],
        [lines[k]] * 2,
        [lines[k] + " 1"],
        [lines[k] + "9"],
        [lines[k] + ".5"],
        ["", lines[k]],
    )
    others = (
        [lines[k][:-1]],
        [rng.choice(lines)],
        [lines[k][:-1] + rng.choice(["nan", "inf", "-1"])],
    )
    rest = lines[k + 1 :] if rng.random() < 0.9 else []
    return lines[:k] + rng.choice([*faults, *others]) + rest


@pytest.fixture
def compare(tmp_path, monkeypatch):
    """It reads a body both ways, and returns whether the kernels finished it."""
    load_kernels(print)
    assert readiness.are_compiled()
    monkeypatch.setattr(readiness, "are_compiled", lambda: True)
    path, read_in_bulk, results = tmp_path / "m.nl", bulk.read_in_bulk, []
    monkeypatch.setattr(
        bulk, "read_in_bulk", lambda *given: results.append(read_in_bulk(*given)) or results[-1]
    )

    def outcome(large_text, objno):
        monkeypatch.setattr(reader, "LARGE_TEXT", large_text)
        try:
            model = reader.read_nl(path, objno).model
        except FileError as error:
            return str(error)
        graph = model.graph
        nodes = graph.operator, graph.operands, graph.data, graph.partial
        return repr({**vars(model), "graph": nodes})

    def compare(lines, objno):
        header = f"g3 1 1 0\n{VARIABLES} {ROWS} 2 0 0\n{ROWS} 2\n0 0\n4 4 4\n0 0 0 1\n0 0 0 0 0\n"
        path.write_text(header + f"9 3\n0 0\n{DEFINED} 0 0 0 0\n" + "\n".join(lines) + "\n")
        results.append(None)
        assert outcome(0, objno) == outcome(10**9, objno), lines
        return results[-1] is not None

    return compare


def test_the_graph_is_the_same(compare):
    rng = random.Random(0)
    assert sum(compare(body(rng), k % 3) for k in range(100)) > 50


def test_a_damaged_file_gets_the_same_message(compare):
    rng = random.Random(1)
    assert 10 < sum(compare(damaged(rng, body(rng)), 1) for _ in range(200)) < 100
