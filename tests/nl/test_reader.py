import codecs
import gzip
import math
import tracemalloc

import pytest

from sbb.limits import Limits
from sbb.model.evaluate import value_at
from sbb.model.model import OrderedSet, Variable
from sbb.nl import files
from sbb.nl.errors import FileError, ReadingStopped, UnsupportedModel
from sbb.nl.reader import read_nl
from sbb.result import Status
from tests.fuzz import damaged_files
from tests.support.nl_samples import EVERYTHING, objective_only, to_binary

INF = math.inf


@pytest.fixture
def read(tmp_path):
    def read(content, name="m.nl", **keywords):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_nl(tmp_path / name, **keywords)

    return read


def content_of(model):
    graph = model.graph
    return {**vars(model), "graph": (graph.operator, graph.operands, graph.data)}


def test_every_kind_of_segment(read):
    model = read(EVERYTHING).model
    assert model.variables == (
        Variable("_svar[1]", -1, 2, start=0.5),
        Variable("_svar[2]", 0, 3, integer=True),
        Variable("_svar[3]", -INF, 5),
        Variable("_svar[4]", integer=True),
        Variable("_svar[5]", 0, INF),
        Variable("_svar[6]", 1, 1, integer=True, start=1, priority=7),
    )
    sides = [row[2:] for row in model.constraints]
    assert sides == [(-1, 10, None), (-INF, 4, None), (2, 2, None), (-INF, INF, 4)]
    assert model.ordered_sets == (OrderedSet(1, (2, 0)), OrderedSet(2, (4, 3)))
    values = [value_at(model.graph, root, [2, 3, 4, 1, 5, 1]) for root in model.roots()]
    assert values == pytest.approx([101 + math.e, 15, 5, 3, 15, 0])


def test_objno(read):
    second = read(EVERYTHING, objno=2)
    assert second.objective_index == 1 and second.model.objective.maximize
    assert value_at(second.model.graph, second.model.objective.body, [0, 0, 0, 0, 2, 0]) == 5
    none = read(EVERYTHING, objno=0)
    assert none.objective_index is None
    assert none.model.graph.value(none.model.objective.body) == 0
    with pytest.raises(FileError, match="objno is 3, but there are 2"):
        read(EVERYTHING, objno=3)


UNARY = {13: 0, 14: 1, 15: 0.3, 16: -0.3, 34: 0, 77: 0.09, 79: 1 / (1 + math.exp(-0.3))}
NAMES = "tanh tan sqrt sinh sin log10 log exp cosh cos atanh - atan asinh asin - acos".split()
UNARY |= {code: getattr(math, name)(0.3) for code, name in enumerate(NAMES, 37) if name != "-"}
BINARY = {0: -5.26, 1: -9.26, 2: -14.52, 3: -3.63, 4: -1.26, 6: 0, 48: math.atan2(-7.26, 2)}
BINARY |= {5: 52.7076, 76: 52.7076, 78: 52.7076, 80: -52.7076, 55: -3, 56: -7.3}
# On the pairs (1, 2), (2, 2), (2, 1) and (0, 2).
TRUTHS = {22: "1001", 23: "1101", 24: "0100", 28: "0110", 29: "0010", 30: "1011"}
TRUTHS |= {62: "1101", 63: "0110", 66: "0100", 67: "0010", 68: "1001", 69: "1011"}
TRUTHS |= {20: "1111", 21: "1110", 73: "1110"}
LISTS = {11: 0, 12: 2, 54: 4, 59: 2, 60: 1, 70: 0, 71: 1, 74: 0, 75: 1}
CASES = [
    *((f"o{code} v0", [0.3], value) for code, value in UNARY.items()),
    *((f"o{code} v0 v1", [-7.26, 2], value) for code, value in BINARY.items()),
    *((f"o{code} 3 v0 v1 v2", [2, 0, 2], value) for code, value in LISTS.items()),
    *(
        (f"o{code} v0 v1", pair, int(truth))
        for code, truths in TRUTHS.items()
        for pair, truth in zip([(1, 2), (2, 2), (2, 1), (0, 2)], truths, strict=True)
    ),
    ("o52 v0", [2], math.acosh(2)),
    ("o57 v0 n1", [-7.26], -7.3),
    ("o58 v0 n1", [-7.26], -7.2),
    ("o58 v0 n2", [0.29], 0.29),
    ("o35 v0 o43 v0 n.5", [0], 0.5),
    ("o72 v0 n0 n1", [1], 0),
    ("o64 3 n-1 n1 n2 n3 n-2.5 v0", [5], -2),
    ("o0 v0 v0", [3], 6),
    ("o1 v0 v0", [3], 0),
    ("o54 4 v0 v1 v0 n1.e1", [3, 1], 17),
    ("o54 0", [], 0),
    ("o11 2 v0 nInfinity", [3], 3),
]


def test_every_operator_code(read):
    for expression, point, expected in CASES:
        text = objective_only(expression)
        for content in text, to_binary(text):
            model = read(content).model
            value = value_at(model.graph, model.objective.body, point)
            assert value == pytest.approx(expected), expression


def test_cancellation_keeps_the_domain(read):
    model = read(objective_only("o1 o43 v0 o43 v0")).model
    assert math.isnan(value_at(model.graph, model.objective.body, [-1]))


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("form", "bzh")
def test_binary_forms_equal_the_text(read, form, order):
    binary = read(to_binary(EVERYTHING, form, order)).model
    assert content_of(binary) == content_of(read(EVERYTHING).model)


VARIANTS = {
    "crlf": EVERYTHING.replace("\n", "\r\n"),
    "cr": EVERYTHING.replace("\n", "\r"),
    "mark": codecs.BOM_UTF8 + EVERYTHING.encode(),
    "utf-16": EVERYTHING.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": EVERYTHING.encode("utf-16-be"),
    "utf-32": EVERYTHING.encode("utf-32"),
    "blank lines": "\n" + EVERYTHING.replace("\nr\n", "\n\nr\n") + "\n \n",
    "trailing blanks": EVERYTHING.replace("\n", " \t\n"),
    "latin-1 comment": EVERYTHING.replace("a comment", "débit").encode("latin-1"),
    "gzip": gzip.compress(EVERYTHING.encode()),
    "gzip of binary": gzip.compress(to_binary(EVERYTHING)),
    "too many coefficients announced": EVERYTHING.replace("\n 7 2\n", "\n 7 3\n"),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_variants_equal_the_clean_file(read, variant):
    file = read(VARIANTS[variant])
    assert content_of(file.model) == content_of(read(EVERYTHING).model)
    assert not file.warnings


def test_missing_last_line_end_is_a_warning(read):
    assert "no line end" in read(EVERYTHING[:-1]).warnings[0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("name", ["mon modèle.v2.NL", "mon modèle.v2.nl.gz"])
def test_names(read, tmp_path, name, encoding):
    (tmp_path / "mon modèle.v2.col").write_text("débit['a b']\r\nb\nc\nd\ne\nf\n\n", encoding)
    (tmp_path / "mon modèle.v2.row").write_text("r0\nr1\nr2\nr3\neither\ncost\ngain\n", encoding)
    model = read(EVERYTHING, name, objno=2).model
    assert [v.name for v in model.variables] == ["débit['a b']", *"bcdef"]
    named = [model.constraints[3], model.logical_constraints[0], model.objective]
    assert [item.name for item in named] == ["r3", "either", "gain"]


def test_names_of_another_model_are_not_used(read, tmp_path):
    (tmp_path / "m.col").write_text("a\nb\n")
    (tmp_path / "m.row").write_text("")
    file = read(EVERYTHING)
    assert file.model.variables[0].name == "_svar[1]"
    assert len(file.warnings) == 1 and "2 names where 6 belong" in file.warnings[0]


@pytest.mark.parametrize(
    "old, new, message",
    [
        (EVERYTHING, "", "is empty"),
        (EVERYTHING, "var x >= 0;\nminimize f: x;\n", "line 1: not a .nl file.*AMPL source"),
        (EVERYTHING, "g3 1 1 0\n 1 0 1\n", "line 3: the file ends inside its header"),
        (" 6 4 2 1", " 6 x 2 1", "line 2: expected at least 3 counts"),
        (" 6 4 2 1", " 99999999999 4 2 1", "line 2: a count is above the limit"),
        (" 1 0 1 0 1", " 3 0 1 0 1", "line 7: more integer variables"),
        ("o16\nv2", "o16\nv9", "line 34: there is no variable 9"),
        ("o2\nv0", "o2\nv6", "line 27: defined variable 6 is used before"),
        ("s3", "n3,5", "line 35: expected .* found 'n3,5'"),
        ("s3", "nnan", "line 35: a constant is NaN"),
        ("C3", "C2", "row 2 has this segment twice"),
        ("C3", "Q3", "expected the letter of a segment, found 'Q'"),
        ("O1 1", "O1 2", "sense is 0 or 1"),
        ("5 1 5", "5 1 0", "there is no variable -1"),
        ("0 -1 2", "0 nan 2", "cannot be a lower and an upper bound"),
        ("0 -1 2", "0 -1", "a number is missing"),
        ("2 1.5", "2 inf", "a coefficient is inf"),
        ("o64\n2\nn-1\nl1", "o64\n3\nn-1\nl1\nn0\nn0", "breakpoints .* must not decrease"),
    ],
    ids=lambda text: text[:20],
)
def test_malformed_files(read, old, new, message):
    with pytest.raises(FileError, match=f"m.nl.*{message}") as caught:
        read(EVERYTHING.replace(old, new))
    assert not isinstance(caught.value, UnsupportedModel)


def test_every_cut_is_noticed(read):
    for content in EVERYTHING.encode()[:-2], to_binary(EVERYTHING), VARIANTS["gzip"]:
        for length in range(len(content)):
            with pytest.raises(FileError):
                read(content[:length])


def test_binary_errors_name_the_byte(read):
    content = to_binary(EVERYTHING)
    with pytest.raises(FileError, match=f"byte {len(content)}: expected the letter"):
        read(content + b"?")


@pytest.mark.parametrize(
    "old, new",
    [(" 6 4 2", " 2000000000 4 2"), ("o54\n3", "o54\n2000000000"), ("x2", "x2000000000")],
)
def test_huge_counts_allocate_nothing(read, old, new):
    tracemalloc.start()
    try:
        with pytest.raises(FileError, match="2000000000"):
            read(EVERYTHING.replace(old, new))
        assert tracemalloc.get_traced_memory()[1] < 5e6
    finally:
        tracemalloc.stop()


def test_size_limit_counts_decompressed_bytes(read, monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 10**6)
    with pytest.raises(FileError, match="larger than the limit"):
        read(gzip.compress(EVERYTHING.encode() + b"\n" * 10**6))


@pytest.mark.parametrize(
    "expression, named",
    [
        ("f0", "'gamma'"),
        ("o24 h1:a h1:#", "string"),
        ("o65", "o65"),
        ("o61", "o61"),
        ("o99", "o99"),
    ],
)
def test_refusals_name_the_cause(read, expression, named):
    text = objective_only(expression).replace("O0", "F0 0 1 gamma\nO0").replace("f0", "f0 1\nv0")
    with pytest.raises(UnsupportedModel, match=named) as caught:
        read(text)
    assert caught.value.header.variables == 3


def test_deep_nesting(read):
    model = read(objective_only("o0 n1 " * 100_000 + "v0")).model
    assert value_at(model.graph, model.objective.body, [0.5]) == 100_000.5


def test_limits_hold_while_reading(read):
    with Limits(seconds=0).enforced(), pytest.raises(ReadingStopped) as caught:
        read(EVERYTHING)
    assert caught.value.status is Status.TIME_LIMIT and caught.value.header.rows == 4


def test_damaged_bytes():
    for seed in range(1000):
        damaged_files.check(seed)
