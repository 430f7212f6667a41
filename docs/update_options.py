"""Bring the manual's tables of options and techniques into line with the source."""

import re
from pathlib import Path

from sbb.options import DECLARATIONS, format_value
from sbb.techniques import TECHNIQUES

DOCS = Path(__file__).parent


def updated_pages() -> dict[Path, str]:
    options = [
        (f"`{name}`", format_value(option.default), option.accepted, option.help)
        for name, option in DECLARATIONS.items()
    ]
    techniques = [(f"`{name}`", t.default, t.help) for name, t in TECHNIQUES.items()]
    tables = {
        DOCS / "usage.md": [("Option", "Default", "Values", "Meaning"), *options],
        DOCS / "techniques.md": [("Technique", "Default", "What it does"), *techniques],
    }
    return {page: with_table(page.read_text("utf-8"), table) for page, table in tables.items()}


def with_table(text: str, table: list[tuple[str, ...]]) -> str:
    """The text with this table in place of the one that has the same heading."""
    rows = ["| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |\n" for row in table]
    rows.insert(1, "|---" * len(table[0]) + "|\n")
    text, count = re.subn(rf"(?m)^{re.escape(rows[0])}(\|.*\n)*", lambda _: "".join(rows), text)
    if count != 1:
        raise ValueError(f"{count} tables have the heading {rows[0]}")
    return text


if __name__ == "__main__":
    for page, text in updated_pages().items():
        page.write_text(text, "utf-8")
