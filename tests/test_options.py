from pathlib import Path

import pytest

from sbb.aliases import ALIASES, REFUSED
from sbb.options import DECLARATIONS, Declaration, OptionError, Options, format_value
from sbb_cli.keywords import gather_options


@pytest.fixture(autouse=True)
def no_options_in_the_environment(monkeypatch):
    monkeypatch.delenv("sbb_options", raising=False)


def test_printed_defaults_parse_back():
    printed = {name: format_value(option.default) for name, option in DECLARATIONS.items()}
    assert Options.parse(printed) == Options()


def test_values_take_their_declared_type():
    options = Options(node_limit="1e3", time_limit=2, json=Path("a"), verbose=0, memory_limit="inf")
    assert repr(options.changed()) == repr(
        {"time_limit": 2.0, "node_limit": 1000, "json": "a", "verbose": False}
    )


@pytest.mark.parametrize(
    "name, value",
    [
        *(("time_limit", value) for value in ("-1", "nan", "1,5", "", True, [1])),
        ("node_limit", "1.5"),
        ("threads", 0),
        ("rel_gap", "inf"),
        ("rel_gap", None),
        ("feas_tol", 5),
        ("verbose", "2"),
        ("json", ""),
    ],
)
def test_bad_values(name, value):
    with pytest.raises(OptionError, match=f"{name} must be"):
        Options(**{name: value})


def test_choices():
    declaration = Declaration("choice", "best", "", choices=("best", "deep"))
    assert declaration.convert("Deep") == "deep"
    with pytest.raises(ValueError):
        declaration.convert("wide")


@pytest.mark.parametrize(
    "words, expected",
    [
        (["time_limit=5", "TIME_LIMIT=7"], {"time_limit": 7}),
        (["time_limit", "5", "seed", "=", "3"], {"time_limit": 5, "seed": 3}),
        (["time_limit=", "5", "seed", "=3"], {"time_limit": 5, "seed": 3}),
        (["time_limit = 5 seed 3"], {"time_limit": 5, "seed": 3}),
        (["json=my result=1.json"], {"json": "my result=1.json"}),
        (["json", "my result.json"], {"json": "my result.json"}),
        (['json="C:\\a b\\r.json"', 'seed="3"'], {"json": "C:\\a b\\r.json", "seed": 3}),
        (["presolve=False", "statistics=True"], {"presolve": False, "statistics": True}),
        (["statistics", "presolve", "0"], {"presolve": False, "statistics": True}),
        (["max_cpu_time=5", "wantsol=1"], {"time_limit": 5}),
    ],
)
def test_arguments_as_callers_send_them(words, expected):
    assert gather_options(words, {}).changed() == expected


def test_environment_then_arguments_then_flags(monkeypatch):
    monkeypatch.setenv("sbb_options", "json='it''s here' seed 1 node_limit = 1 threads=2")
    options = gather_options(["seed=2", "node_limit=2"], {"node_limit": "3"})
    assert options.changed() == {"json": "it's here", "seed": 2, "node_limit": 3, "threads": 2}


def test_option_file(tmp_path):
    (tmp_path / "a b.opt").write_text("# a comment\nseed 4\nrel_gap 0.5  # another\n")
    options = gather_options([f'option_file_name="{tmp_path / "a b.opt"}"'], {})
    assert options.changed() == {"seed": 4, "rel_gap": 0.5}


def test_a_question_mark_prints_the_value(capsys):
    gather_options(["seed=4", "seed=?"], {})
    assert capsys.readouterr().out == "seed=4\n"


@pytest.mark.parametrize(
    "word, message",
    [("time_limt=3", "Did you mean time_limit"), ("zzz=1", "sbb -="), ("seed", "needs a value")],
)
def test_bad_keywords(word, message):
    with pytest.raises(OptionError, match=message):
        gather_options([word], {})


@pytest.mark.parametrize(
    "key, value, expected",
    [
        *((key, 5, {"time_limit": 5}) for key in ("MaxTime", "limits/time", "TimeLimit")),
        *((key, 5, {"time_limit": 5}) for key in ("bonmin.time_limit", "max_wall_time")),
        ("MaxTime", -1, {}),
        ("limits/time", 1e20, {}),
        ("MIPGap", 0.25, {"rel_gap": 0.25}),
        ("bonmin.allowable_fraction_gap", 0.25, {"rel_gap": 0.25}),
        *((key, 0.25, {"rel_gap": 0.2}) for key in ("EpsR", "limits/gap")),
        *((key, 2, {"abs_gap": 2}) for key in ("EpsA", "limits/absgap", "MIPGapAbs")),
        *((key, 2, {"threads": 2}) for key in ("Threads", "parallel/maxnthreads")),
        ("tech:threads", 0, {}),
        ("LogFile", "a.log", {"log_file": "a.log"}),
    ],
)
def test_other_solvers_keys_by_every_route(key, value, expected, tmp_path, monkeypatch):
    assert Options.parse({key: value}).changed() == expected
    (tmp_path / "o").write_text(f"{key} = {value}\n")
    for word in f"{key}={value}", f"{key} {value}", f"option_file_name={tmp_path / 'o'}":
        assert gather_options([word], {}).changed() == expected
    monkeypatch.setenv("sbb_options", f"{key} {value}")
    assert gather_options([], {}).changed() == expected


@pytest.mark.parametrize(
    "settings, message",
    [
        ({"WorkLimit": 5}, "units of work. sbb has time_limit"),
        ({"tol": 1e-8}, "sbb has rel_gap"),
        ({"lp/threads": 2}, "sbb has threads"),
        ({"Threads": 0}, "Leave it unset"),
        ({"MaxTime": -2}, "MaxTime: time_limit must be"),
        ({"EpsR": "tight"}, "EpsR: rel_gap must be"),
        ({"EpsR": -1}, "EpsR: rel_gap must be"),
        ({"MaxTime": 5, "time_limit": 7}, "MaxTime=5 and time_limit=7 disagree"),
    ],
)
def test_other_solvers_keys_that_are_refused(settings, message):
    with pytest.raises(OptionError, match=message):
        Options.parse(settings)
    with pytest.raises(OptionError, match=message):
        gather_options([f"{key}={value}" for key, value in settings.items()], {})


def test_two_keys_for_one_option(monkeypatch):
    assert gather_options(["MaxTime=5", "time_limit=5.0"], {}).time_limit == 5
    assert gather_options(["time_limit=5", "max_cpu_time=7"], {}).time_limit == 7
    assert gather_options(["MaxTime=5"], {"time_limit": "7"}).time_limit == 7
    monkeypatch.setenv("sbb_options", "time_limit=5")
    assert gather_options(["MaxTime=7"], {}).time_limit == 7


def test_every_key_of_another_solver_is_documented():
    page = (Path(__file__).parents[1] / "docs" / "usage.md").read_text("utf-8").lower()
    for key, (option, _) in (ALIASES | REFUSED).items():
        assert option in DECLARATIONS and key not in DECLARATIONS
        assert f"`{key.rpartition('.')[2]}`" in page
