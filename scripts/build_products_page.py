"""Rewrite the list of products in docs/products.md from the catalogue: python scripts/build_products_page.py"""

from pathlib import Path

from gridrf.sources.products.entries import facts_of, load_catalogue
from gridrf.sources.yaml_files import to_yaml

PAGE = Path(__file__).parent.parent / "docs" / "products.md"
MARK = "<!-- What follows is written by scripts/build_products_page.py. -->\n"


def with_entries(page: str) -> str:
    """The page, with the catalogue in place of all that follows the mark."""
    entries = load_catalogue()
    lines = ["| product | holds | use as | download |", "|---|---|---|---|"]
    for name, entry in entries.items():
        lines.append(
            f"| [{name}](#{name}) | {entry.title} | `{entry.kind}` | {'by hand' if entry.download else 'automatic'} |"
        )
    for name, entry in entries.items():
        lines += ["", f"### {name}", "", f"{entry.title}.", ""]
        lines += [f"- **{heading.capitalize()}:** {text}" for heading, text in facts_of(entry).items()]
        lines += ["", "```text", to_yaml({"source": entry.source}).rstrip(), "```"]
    return page.partition(MARK)[0] + MARK + "\n" + "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(with_entries(PAGE.read_text("utf-8")), "utf-8", newline="\n")
