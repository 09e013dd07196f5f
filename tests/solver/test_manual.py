import re

from support import ROOT


def test_the_example_of_the_manual_gives_the_ligaments_share():
    code, *_ = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text("utf-8"), re.S
    )
    names = {}
    exec(code, names)
    # The holes are half as wide as the cell, and gamma is 2.
    assert names["solution"].lower <= 1 <= names["solution"].upper
