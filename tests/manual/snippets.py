"""Find all code on a page of the manual, as the site's own Markdown reader finds it."""

import html
import re
from typing import NamedTuple

import markdown

INLINE = "inline"
CODE = re.compile(r'(<pre>)?<code(?: class="language-(\w+)")?>(.*?)</code>', re.S)
# A paragraph, an item of a list or a row of a table starts with one of these.
PASSAGE = re.compile(r"<(?:p|li|tr|h\d)>")


class Snippet(NamedTuple):
    language: str
    """It is INLINE for code within a sentence, and "text" for a block that names none."""
    code: str
    mentioned: list[str]
    """The inline code before it in its passage or, for a block, in the paragraph above."""


def snippets_of(page):
    """Yield the snippets of a page's text, in the order in which they are read."""
    assert not re.search(r"^ +```", page, re.M), "move this block out of its list"
    for passage in PASSAGE.split(markdown.markdown(page, extensions=["fenced_code", "tables"])):
        mentioned = []
        for is_block, language, escaped in CODE.findall(passage):
            code = html.unescape(escaped)
            if is_block:
                yield Snippet(language or "text", code, mentioned)
                mentioned = []
            else:
                yield Snippet(INLINE, " ".join(code.split()), mentioned)
                mentioned = [*mentioned, code]
