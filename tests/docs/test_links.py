"""Every relative link, anchor and mention of a page leads somewhere."""

import re
from pathlib import Path

import nbformat
import pytest

REPO = Path(__file__).parents[2]
PATTERNS = ["README.md", "docs/*.md", "docs/*.ipynb", "results/*.md", "results/*/paper.md"]
PAGES = sorted(page for pattern in PATTERNS for page in REPO.glob(pattern))


def prose(page):
    text = page.read_text(encoding="utf-8")
    if page.suffix == ".ipynb":
        cells = nbformat.reads(text, as_version=4).cells
        return "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    return re.sub(r"```.*?```", "", text, flags=re.DOTALL)


def anchors(page):
    """As GitHub makes them from headings."""
    headings = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page):
    for link in re.findall(r"\]\((?!https?://)([^)]+)\)", prose(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            yield link


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(REPO)))
def test_links_resolve(page):
    assert list(broken_links(page)) == []


def test_a_broken_link_is_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# It's `here`\n[a](#its-here) [b](page.md#gone) ![c](gone.png)")
    assert list(broken_links(page)) == ["page.md#gone", "gone.png"]


def test_code_and_configs_name_only_pages_that_exist():
    patterns = ["tqdlib/**/*.py", "tqdlib/**/*.md", "benchmarks/*.py", "config/*", "Snakefile"]
    files = [file for pattern in [*patterns, "workflow/**/*.yaml"] for file in REPO.glob(pattern)]
    text = " ".join(file.read_text(encoding="utf-8") for file in files)
    named = set(re.findall(r"docs/[\w-]+\.md", text))
    assert named
    assert [name for name in named if not (REPO / name).exists()] == []
