"""HTML for a notebook's cell, in which a user's text stays text."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape

from sensorsel.text.phrases import plain

ROWS_SHOWN = 12
_ALIGN = {"<": "left", ">": "right"}


def html_block(title: str, parts: Iterable[str]) -> str:
    # The classes keep Jupyter from setting what stands between two dollar signs as a formula.
    head = f"<p><strong>{_safe(title)}</strong></p>"
    return f'<div class="tex2jax_ignore mathjax_ignore">{head}{"".join(parts)}</div>'


def html_text(text: str) -> str:
    return f"<p>{_safe(text)}</p>" if text else ""


def html_table(
    rows: Iterable[Sequence[object]], sides: str, header: Sequence[str] = (), caption: str = ""
) -> str:
    """`sides` has a '<' or a '>' for each column."""

    def line(cells: Sequence[object], tag: str) -> str:
        marked = (
            f'<{tag} style="text-align: {_ALIGN[side]}">{_safe(cell)}</{tag}>'
            for cell, side in zip(cells, sides, strict=True)
        )
        return f"<tr>{''.join(marked)}</tr>"

    title = f"<p><em>{_safe(caption)}</em></p>" if caption else ""
    head = f"<thead>{line(header, 'th')}</thead>" if header else ""
    body = "".join(line(row, "td") for row in rows)
    return f'{title}<table style="margin-left: 0">{head}<tbody>{body}</tbody></table>'


def html_facts(facts: Mapping[str, object]) -> str:
    """Those that are None or empty are left out."""
    return html_table((fact for fact in facts.items() if fact[1] not in (None, "")), "<<")


def html_frame(page: str, height: int) -> str:
    """A whole page, whose scripts run but cannot reach the notebook."""
    return (
        f'<iframe sandbox="allow-scripts" srcdoc="{escape(page)}" '
        f'style="width: 100%; height: {height}px; border: 0; background: white"></iframe>'
    )


def _safe(text: object) -> str:
    return escape(plain(text))
