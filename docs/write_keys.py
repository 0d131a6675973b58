"""Write docs/keys.md from the keys' own declarations: `make docs`."""

from pathlib import Path

from sparewise.studies._kinds.reference import key_tables

PAGE = Path(__file__).with_name("keys.md")
INTRODUCTION = """\
<!-- Written by `make docs` from the declarations in models/_fleet. -->
# Keys

Every key of a [study file](study-file.md). The [model](model.md) says how they work together. A key of `[design]` also
takes a range or `"auto"`. The keys of `[constraints]` are the measures that every result reports.

"""


def page() -> str:
    return INTRODUCTION + key_tables().replace("### ", "## ")


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
