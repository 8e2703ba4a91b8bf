"""Generate the templates and docs/functions.md in a checkout: all of them, or the templates that are named."""

import shutil
import sys
import tempfile
from pathlib import Path

from creditcore_addin.manual import functions_page
from creditcore_addin.templates import BUILT_WITH, TEMPLATES, build, differences, this_machine


def main(names: list[str]) -> None:
    root = Path(__file__).parents[3]
    if not (root / "pyproject.toml").is_file() or not set(names) <= set(TEMPLATES):
        sys.exit(f"This works in a checkout of creditcore, and knows the templates {', '.join(TEMPLATES)}.")
    (root / "docs/functions.md").write_text(functions_page(), "utf-8", newline="\n")
    with tempfile.TemporaryDirectory() as scratch:
        for name in names or TEMPLATES:
            fresh, kept = build(name, Path(scratch)), root / "workbooks" / f"{name}.xlsx"
            # A workbook that says the same is left alone, since its bytes hold the time.
            if not kept.exists() or differences(fresh, kept):
                shutil.copyfile(fresh, kept)
                print(f"Wrote workbooks/{kept.name}")
    if not names:
        BUILT_WITH.write_text(this_machine(), "utf-8", newline="\n")


if __name__ == "__main__":
    main(sys.argv[1:])
