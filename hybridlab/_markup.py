"""Computed text as HTML. Nothing that a user wrote is read as markup or mathematics."""

import html
import re

ROLE = "hybridlab_role"  # marks the answer among a notebook's outputs, for the page and the terminal


def without_maths(markup: str) -> str:
    """Wrap HTML so that Jupyter takes no dollar sign in it for mathematics."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{markup.replace("$", "<span>$</span>")}</div>'


def tidy(text: str) -> str:
    """Strip text, and take the sign off a number that was rounded to zero."""
    return re.sub(r"(?<![\w.,:%)+−-])[-−+](\$?0(?:\.0+)?)(?![\w:/-]|[.,]\d)", r"\1", text.strip())


def text_bundle(text: str) -> dict[str, str]:
    """Return display data for text in which only blank lines, `- ` bullets and `**bold**` have a meaning."""
    text = tidy(text)
    blocks = []
    for block in re.split(r"\n\s*\n", html.escape(text).replace(" %", "&nbsp;%")):
        block = re.sub(r"\*\*(.+?)\*\*", r"<strong>\1</strong>", block)
        if block.startswith("- "):
            blocks.append("<ul>" + "".join(f"<li>{item}</li>" for item in block[2:].split("\n- ")) + "</ul>")
        else:
            blocks.append(f"<p>{block}</p>")
    return {"text/html": without_maths("".join(blocks)), "text/plain": text}
