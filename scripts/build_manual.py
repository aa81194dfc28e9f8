"""Build the manual as a site, in build/site. A dead link or a failing example stops it.

    pip install -e '.[docs]' && python scripts/build_manual.py

The pages are copied to build/manual in the layout of the repository, so that their links hold in both places. The
gallery and the reference are made there, and Sphinx runs the notebooks. With --pictures, the figures that the pages
show are also drawn anew, in docs/pictures.
"""

import re
import shutil
import subprocess
import sys
from pathlib import Path

from matplotlib.image import imread
from ruamel.yaml import YAML

import gridrf
from gridrf.recipe.shipped import shipped_recipes

ROOT = Path(__file__).parents[1]
PAGES = ROOT / "build" / "manual"
COPIED = ("CONTRIBUTING.md", "CITATION.cff", "docs", "examples", "notebooks", "recipes")
CONTENTS = {
    "Start": "docs/tutorial gallery docs/glossary",
    "Jobs": "docs/mires docs/scenarios docs/country docs/parcels docs/register docs/atmosphere",
    "Your data": "docs/your-data docs/tables docs/maps docs/products docs/remote-data docs/warnings",
    "Results": "docs/report docs/results docs/uncertainty",
    "Notebooks": "notebooks/*",
    "The science": "docs/methods docs/flux-models docs/published-values",
    "To look up": "docs/recipes docs/api reference docs/performance",
    "For contributors": "CONTRIBUTING docs/architecture",
}
NEEDS_OTHER_FILES = re.compile(r"(?m)^[^#\n]*(\b(product|inventory|atmosphere):|doi:|https?://)")


def copy_pages() -> None:
    shutil.rmtree(PAGES, ignore_errors=True)
    PAGES.mkdir(parents=True)
    for source in filter(Path.exists, (ROOT / name for name in COPIED)):
        (shutil.copytree if source.is_dir() else shutil.copy)(source, PAGES / source.name)


def write_front_page() -> None:
    """The README, with the site's list of pages."""
    trees = [
        "\n".join(["```{toctree}", ":hidden:", ":glob:", f":caption: {caption}", "", *pages.split(), "```"])
        for caption, pages in CONTENTS.items()
    ]
    (PAGES / "index.md").write_text("\n\n".join([(ROOT / "README.md").read_text("utf-8"), *trees]), "utf-8")


def _width(picture: Path) -> int:
    """In pixels of a screen, for a figure that is drawn for print."""
    return min(imread(picture).shape[1] // 2, 700)


def gallery_entry(name: str, path: Path) -> str:
    """Run a recipe, keep its report and figures, and give its section of the gallery."""
    folder, recipe = PAGES / "gallery" / name, YAML(typ="safe").load(path)
    gridrf.run(name, folder, strict=True)
    (PAGES / "reports").mkdir(exist_ok=True)
    shutil.copy(folder / "report.html", PAGES / "reports" / f"report-{name}.html")
    figures = [
        f'<img src="gallery/{name}/figures/{file.name}" alt="The figure {file.stem}" width="{_width(file)}">'
        for file in sorted(folder.glob("figures/*.png"), key=lambda file: file.stem)
    ]
    paragraphs = [
        f"## {recipe['title']}",
        f"{recipe.get('description', '')} **{recipe['caveat']}**",
        f"```sh\ngridrf run {name} -o out\n```",
        f'<a href="report-{name}.html">Open its report</a>, or [download the recipe](recipes/{path.name}).',
        *figures,
    ]
    return "\n\n".join(paragraphs)


def write_gallery() -> None:
    recipes = shipped_recipes()
    texts = {name: path.read_text("utf-8") for name, path in recipes.items()}
    offline = [name for name, text in texts.items() if "\ncaveat:" in text and not NEEDS_OTHER_FILES.search(text)]
    entries = [gallery_entry(name, recipes[name]) for name in sorted(offline, key="northern-mires".__ne__)]
    opening = "# Gallery\n\nThe shipped recipes that need no download. Their maps are made up, so quote none of them."
    (PAGES / "gallery.md").write_text("\n\n".join([opening, *entries]) + "\n", "utf-8")


def write_reference() -> None:
    names = sorted(name for name in gridrf.__all__ if name not in ("plot", "__version__"))
    entries = [
        f".. autoclass:: gridrf.{name}\n   :members:" if name[0].isupper() else f".. autofunction:: gridrf.{name}"
        for name in names
    ]
    sections = {
        "Functions and classes": entries,
        "Plots": [f".. autofunction:: gridrf.plot.{name}" for name in gridrf.plot.__all__],
        "The accessor": [
            f".. autoclass:: gridrf.accessor.{name}\n   :members:"
            for name in ("DatasetAccessor", "DataArrayAccessor", "Plots")
        ],
    }
    lines = ["Reference\n=========", "Every public name. :doc:`docs/api` says how they fit together."]
    for title, own in sections.items():
        lines += [f"{title}\n{'-' * len(title)}", *own]
    (PAGES / "reference.rst").write_text("\n\n".join(lines) + "\n", "utf-8")


def renew_pictures() -> None:
    """A picture named RECIPE.FIGURE.png is that figure of that recipe."""
    text = "".join(page.read_text("utf-8") for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")])
    for recipe, figure in set(re.findall(r"pictures/([\w-]+)\.([\w-]+)\.png", text)):
        for folder in (ROOT / "docs/pictures", PAGES / "docs/pictures"):
            folder.mkdir(exist_ok=True)
            shutil.copy(PAGES / "gallery" / recipe / "figures" / f"{figure}.png", folder / f"{recipe}.{figure}.png")


def main() -> None:
    copy_pages()
    write_gallery()
    write_reference()
    write_front_page()
    if "--pictures" in sys.argv:
        renew_pictures()
    strictly = ["-W", "--keep-going", "-E", "-q", "-c", ROOT / "docs", "-d", ROOT / "build" / "doctrees"]
    subprocess.run([sys.executable, "-m", "sphinx", *strictly, PAGES, ROOT / "build" / "site"], check=True)


if __name__ == "__main__":
    main()
