"""Bring the tables in options.md into line with sbb/options.py and sbb/techniques.py."""

import re
from pathlib import Path

from sbb.options import DECLARATIONS, format_value
from sbb.techniques import TECHNIQUES

PAGE = Path(__file__).with_name("options.md")


def updated_page() -> str:
    rows = ["| Option | Default | Values | Meaning |", "|---|---|---|---|"]
    for name, option in DECLARATIONS.items():
        cells = (f"`{name}`", format_value(option.default), option.accepted, option.help)
        rows.append("| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |")
    techniques = ["| Technique | Default | What it does |", "|---|---|---|"]
    techniques += [f"| `{name}` | {t.default} | {t.help} |" for name, t in TECHNIQUES.items()]
    return with_table(with_table(PAGE.read_text("utf-8"), rows), techniques)


def with_table(page: str, rows: list[str]) -> str:
    """The page with these rows in place of the table that has the same heading."""
    pattern = rf"(?m)^{re.escape(rows[0])}\n(\|.*\n)*"
    return re.sub(pattern, lambda _: "\n".join(rows) + "\n", page)


if __name__ == "__main__":
    PAGE.write_text(updated_page(), "utf-8")
