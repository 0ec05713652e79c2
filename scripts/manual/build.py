"""Build the manual as a site in build/site: make docs. Any broken link or anchor fails it.

Sphinx reads a copy of the pages in build/manual, which also has those that git does not: the home page, which is the
README, the notebook as a page, and the reference.
"""

import json
import re
import shutil
import sys
from pathlib import Path

import reference
from sphinx.cmd.build import build_main

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]

LINK = re.compile(r"(?<=\]\()[^)#\s]+")  # its file, without the anchor


def main() -> int:
    """Gives the exit status."""
    pages = {"README.md": read(ROOT / "README.md") + "\n" + read(HERE / "navigation.md")}
    pages |= {f"docs/{page.name}": read(page) for page in ROOT.glob("docs/*.md")}
    pages |= {f"docs/{notebook.name}": as_markdown(notebook) for notebook in ROOT.glob("docs/*.ipynb")}
    pages["reference/python.md"] = reference.python_page()
    pages["reference/commands.md"] = reference.commands_page()
    return build(ROOT, pages)


def build(root: Path, pages: dict[str, str]) -> int:
    """Build `pages`, which are Markdown by their path from `root`, into its build/site. Gives the exit status."""
    source = root / "build" / "manual"
    site = root / "build" / "site"
    for folder in (source, site):
        shutil.rmtree(folder, ignore_errors=True)
    for path, text in pages.items():
        copy = source / on_site(path)
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_text(LINK.sub(lambda link: on_site(link[0]), text), "utf-8")
        copy_linked_files(root / path, text, root, source)
    folders = ["--conf-dir", str(HERE), "--doctree-dir", str(source / ".doctrees"), str(source), str(site)]
    return build_main(["--quiet", "--fail-on-warning", *folders])


def on_site(path: str) -> str:
    """The name that Sphinx knows a page by. Addresses elsewhere stay as they are."""
    if ":" in path:
        return path
    path = re.sub(r"^(\.\./)?README\.md$", r"\1index.md", path)
    return re.sub(r"\.ipynb$", ".md", path)


def copy_linked_files(page: Path, text: str, root: Path, source: Path) -> None:
    """Pictures and examples go along. Sphinx reports those that do not exist."""
    for link in LINK.findall(text):
        file = (page.parent / link.removeprefix("path:")).resolve()
        if file.is_file() and file.is_relative_to(root) and file.suffix != ".md":
            copy = source / file.relative_to(root)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, copy)


def as_markdown(notebook: Path) -> str:
    """The notebook's text and code, with a link to the file itself."""
    blocks = []
    for cell in json.loads(read(notebook))["cells"]:
        text = "".join(cell["source"])
        blocks.append(f"```python\n{text}\n```" if cell["cell_type"] == "code" else text)
    # Sphinx takes a link that begins with "path:" for a file to download.
    blocks.append(f"To run all this and see its output, [download the notebook](path:{notebook.name}).")
    return "\n\n".join(blocks) + "\n"


def read(file: Path) -> str:
    return file.read_text("utf-8")


if __name__ == "__main__":
    sys.exit(main())
