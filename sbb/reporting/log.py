"""What a solve prints: a summary of the model, a progress table and the outcome.

No line starts with a digit, even after blanks: Pyomo would take it for an iteration of Ipopt.
"""

from collections.abc import Callable
from typing import NamedTuple

from sbb import __version__
from sbb.model.model import Model
from sbb.operators import table as op
from sbb.options import Options, format_value
from sbb.result import Observer, Progress, Result, Status, relative_gap

VALUES_SHOWN = 50
ROWS_BETWEEN_HEADINGS = 40
TABLE_ROW = "{:1} {:>8} {:>10} {:>9} {:>16} {:>16} {:>9}  {}"


class ObjectiveChoice(NamedTuple):
    """Which of its file's objectives a model has."""

    position: int | None  # This counts from 0, and is None if the model has none of them.
    total: int


class Log(Observer):
    """Turns the events of a solve into lines, for the console and for the option `log_file`.

    `say` takes lines of the log, and `warn` the text of a warning. The log file is opened here, so
    the constructor raises FileError or OptionError if its place cannot be used.
    """

    def __init__(
        self,
        options: Options,
        say: Callable[..., None],
        warn: Callable[[str], None],
        model_path: str | None = None,
    ) -> None:
        self.options, self._say, self._warn = options, say, warn
        self._rows, self._last_warning, self._file = 0, "", None
        self._is_detailed = options.verbose or options.log_file is not None
        if options.log_file is not None:
            from sbb.reporting.log_file import LogFile

            self._file = LogFile(options.log_file, options, model_path, warn)

    def record(self, *lines: str) -> None:
        """Write lines to the log file alone."""
        if self._file:
            self._file.write(lines)

    def answer(self, *lines: str) -> None:
        """Write lines that are shown even without `verbose`."""
        self.record(*lines)
        self._say(*lines)

    def _detail(self, *lines: str) -> None:
        self.record(*lines)
        if self.options.verbose:
            self._say(*lines)

    def note(self, text: str) -> None:
        line = f"- {text}" if text.lstrip()[:1].isdigit() else text
        if text != self._last_warning:
            self._detail(line)
        elif self.options.verbose:  # The library repeats a warning as a note, and the file has it.
            self._say(line)

    def warning(self, text: str) -> None:
        self._last_warning = text
        self.record(field("Warning", text))
        self._warn(text)

    def opening(self, path: str) -> None:
        self.note(f"sbb {__version__}: {path}")
        if changed := self.options.changed():
            settings = (f"{name}={format_value(value)}" for name, value in changed.items())
            self.note(field("Options", " ".join(settings)))

    def summary(self, model: Model, has_objective: bool, choice: ObjectiveChoice | None) -> None:
        if self._is_detailed:
            goal, *sizes = summary_lines(model, has_objective)
            self._detail(goal, *_choice_lines(model, choice), *sizes)

    def progress(self, progress: Progress) -> None:
        if not self._is_detailed:
            return
        if self._rows % ROWS_BETWEEN_HEADINGS == 0:
            headings = ("seconds", "nodes", "open", "incumbent", "bound", "gap", "found by")
            self._detail("", TABLE_ROW.format("", *headings))
        self._rows += 1
        row = TABLE_ROW.format(
            "*" if progress.found_by else "|",
            f"{progress.seconds:.2f}",
            progress.nodes,
            progress.open_regions,
            _number(progress.objective, 9),
            _number(progress.bound, 9),
            _percentage(relative_gap(progress.objective, progress.bound)),
            progress.found_by,
        )
        self._detail(row.rstrip())

    def outcome(self, result: Result, model: Model | None, ampl: bool) -> None:
        """End the log. With `ampl`, the caller shows the solution and the status from the .sol."""
        if self.options.statistics:
            self.answer("", *_statistics_lines(result))
        if self._is_detailed:
            self._detail("", *_status_lines(result))
            if not ampl:
                self._detail(*_solution_lines(result, model, VALUES_SHOWN))
        if not (self.options.verbose or ampl):
            from sbb.nl.sol import outcome

            self._say(outcome(result))

    def full_answer(self, result: Result, model: Model | None) -> None:
        """Print the status and every value, for an answer whose file could not be written."""
        self.answer("", *_status_lines(result), *_solution_lines(result, model, None))


def _choice_lines(model: Model, choice: ObjectiveChoice | None) -> list[str]:
    if choice is None or choice.total < 2:
        return []
    if choice.position is None:
        return [field("Objectives", f"all {choice.total} are ignored, as objno=0 asks")]
    solved = f"number {choice.position + 1} of {choice.total} ({model.objective.name}) is solved"
    others = "the other is" if choice.total == 2 else "the others are"
    return [field("Objectives", f"{solved} and {others} ignored; objno chooses")]


def summary_lines(model: Model, has_objective: bool) -> list[str]:
    graph = model.graph
    linear: list[bool] = []
    for operator, operands in zip(graph.operator, graph.operands, strict=True):
        is_sum = operator is op.SUM
        linear.append(all(map(linear.__getitem__, operands)) if is_sum else not operands)
    binaries = sum(variable.binary for variable in model.variables)
    integers = sum(variable.integer for variable in model.variables) - binaries
    kinds = {
        "nonlinear": sum(not linear[row.body] for row in model.constraints),
        "complementarity": sum(row.complements is not None for row in model.constraints),
        "logical": len(model.logical_constraints),
        "SOS": len(model.ordered_sets),
    }
    constraints = len(model.constraints) + kinds["logical"] + kinds["SOS"]
    objective = model.objective
    sense = "maximize" if objective.maximize else "minimize"
    goal = f"{sense} {objective.name} ({'linear' if linear[objective.body] else 'nonlinear'})"
    return [
        field("Goal", goal if has_objective else "any feasible point"),
        field(
            "Variables", counted(len(model.variables), {"binary": binaries, "integer": integers})
        ),
        field("Constraints", counted(constraints, kinds)),
    ]


def _status_lines(result: Result) -> list[str]:
    lines = [field("Status", result.status.value)]
    if result.message:
        lines.append(field("Reason", result.message))
    if result.objective is not None:
        lines.append(field("Objective", _number(result.objective, 12)))
    if result.bound is not None:
        lines.append(field("Bound", _number(result.bound, 12)))
    if result.gap is not None:
        lines.append(field("Gap", _percentage(result.gap)))
    if len(result.solutions) > 1:
        objectives = ", ".join(_number(value, 9) for value, _ in result.solutions)
        lines.append(field("Solutions", objectives))
    if steps := sum(result.tolerance_steps.values()):
        kinds = counted(steps, result.tolerance_steps)
        lines.append(field("Proof", f"steps that were rounded or rest on a tolerance: {kinds}"))
    elif result.bound is not None or result.status is Status.INFEASIBLE:
        lines.append(field("Proof", "every step was exact or rounded outward"))
    return [*lines, field("Nodes", result.nodes), field("Seconds", f"{result.seconds:.2f}")]


def _solution_lines(result: Result, model: Model | None, most: int | None) -> list[str]:
    """The values by name. If there are more than `most`, only the first nonzero ones are shown."""
    if result.x is None or model is None or not model.variables:
        return []
    values = list(zip((v.name for v in model.variables), result.x.tolist(), strict=True))
    title = "Solution"
    if most is not None and len(values) > most:
        nonzero = [(name, value) for name, value in values if value]
        values = nonzero[:most]
        title += f": {len(values)} of {len(nonzero)} nonzero values; the .sol has all"
    names = [name if name[:1].isalpha() or name[:1] == "_" else repr(name) for name, _ in values]
    width = min(max(map(len, names), default=0), 40)
    digits = 17 if most is None else 10
    rows = zip(names, values, strict=True)
    return ["", title, *(f"  {name:<{width}}  {_number(x, digits)}" for name, (_, x) in rows)]


def _statistics_lines(result: Result) -> list[str]:
    techniques = result.statistics
    columns = list(dict.fromkeys(column for row in techniques.values() for column in row))
    width = max(map(len, ["Technique", *techniques]))
    lines = [f"{'Technique':<{width}}" + "".join(f" {column:>11}" for column in columns)]
    for name, row in techniques.items():
        cells = (
            f"{row[column]:.3f}"
            if column == "seconds" and column in row
            else _number(row.get(column), 9)
            for column in columns
        )
        lines.append(f"{name:<{width}}" + "".join(f" {cell:>11}" for cell in cells))
    return lines


def field(label: str, value: object) -> str:
    return f"{label:<12} {value}"


def counted(total: int, parts: dict[str, int]) -> str:
    details = ", ".join(f"{count} {kind}" for kind, count in parts.items() if count)
    return f"{total} ({details})" if details else str(total)


def _number(value: float | None, digits: int) -> str:
    return "-" if value is None else f"{value + 0.0:.{digits}g}"


def _percentage(gap: float | None) -> str:
    if gap is None:
        return "-"
    return ">999%" if gap > 9.99 else f"{100 * gap:.3g}%"
