"""Hooks for MkDocs, which let the manual's pages stay plain files that link into the checkout."""

import os
import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
PUBLIC_MODULES = "mission", "offline", "online", "continuous", "mission.generators", "fleet.driver"
_OUTWARD_LINK = re.compile(r"(?<=\]\()\.\./[^)#]+")


def on_files(files: Files, config: Any) -> Files:
    """Add the generated references, and each file of the checkout that a page links to."""
    for page in files.documentation_pages():
        for link in _OUTWARD_LINK.findall(page.content_string):
            target = (DOCS / page.src_uri).parent.joinpath(link).resolve()
            if (
                target.is_file()
                and DOCS not in target.parents
                and _copy_of(target) not in files.src_uris
            ):
                files.append(File.generated(config, _copy_of(target), abs_src_path=str(target)))
    modules = "".join(f"::: rmop_ros.{module}\n\n" for module in PUBLIC_MODULES)
    text = "# Python reference\n\nThe [Python API](python-api.md) says what is public.\n\n"
    files.append(File.generated(config, "reference/docstrings.md", content=text + modules))
    sections = "".join(
        f"## {file.stem}\n\n```yaml\n{file.read_text()}```\n\n"
        for file in sorted(ROOT.glob("config/*.yaml"))
    )
    text = "# Parameters\n\nThese are the files in `config/`.\n\n"
    files.append(File.generated(config, "reference/parameters.md", content=text + sections))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    folder = (DOCS / page.file.src_uri).parent

    def to_the_copy(link: re.Match[str]) -> str:
        target = (folder / link[0]).resolve()
        is_outside = DOCS not in target.parents
        return os.path.relpath(DOCS / _copy_of(target), folder) if is_outside else link[0]

    return _OUTWARD_LINK.sub(to_the_copy, markdown)


def _copy_of(file: Path) -> str:
    """As text, which a browser shows and does not download."""
    return f"source/{file.relative_to(ROOT)}.txt"
