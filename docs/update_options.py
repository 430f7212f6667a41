"""Bring the table in options.md into line with the declaration in sbb/options.py."""

import re
from pathlib import Path

from sbb.options import DECLARATIONS, format_value

PAGE = Path(__file__).with_name("options.md")


def updated_page() -> str:
    rows = ["| Option | Default | Values | Meaning |", "|---|---|---|---|"]
    for name, option in DECLARATIONS.items():
        cells = (f"`{name}`", format_value(option.default), option.accepted, option.help)
        rows.append("| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |")
    table = "\n".join(rows) + "\n"
    return re.sub(r"(?m)^\| Option \|.*\n(\|.*\n)*", lambda _: table, PAGE.read_text("utf-8"))


if __name__ == "__main__":
    PAGE.write_text(updated_page(), "utf-8")
