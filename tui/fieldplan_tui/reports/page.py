"""The frame, style and escaping that every HTML report shares."""

import html
from collections.abc import Iterable, Sequence

from fieldplan_messages.text import printable

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2430; max-width: 72rem; margin: 2rem auto;
       padding: 0 1rem }
h1 { font-size: 1.6rem } h2 { font-size: 1.15rem; margin-top: 2rem; border-bottom: 1px solid #ccd3dc }
table { border-collapse: collapse; margin: .6rem 0 }
th, td { padding: .25rem .7rem; border-bottom: 1px solid #e1e6ec; text-align: left; vertical-align: top }
th { background: #f1f4f8 } td { font-variant-numeric: tabular-nums }
svg, img { max-width: 100%; height: auto } footer { margin-top: 2rem; color: #5a6675; font-size: .85rem }
"""


def escape(text: object) -> str:
    return html.escape(printable(str(text)))


def paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def section(title: str, *parts: str) -> str:
    """A titled section. The title is text; the parts are HTML."""
    return f"<h2>{escape(title)}</h2>\n" + "\n".join(parts)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    head = "".join(f"<th>{escape(cell)}</th>" for cell in header)
    body = "\n".join("<tr>" + "".join(f"<td>{escape(cell)}</td>" for cell in row) + "</tr>" for row in rows)
    return f"<table><tr>{head}</tr>\n{body}</table>"


def page(title: str, *parts: str) -> str:
    """A whole page that needs no network and runs no script."""
    policy = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
    return (
        f'<!doctype html>\n<html lang="en"><head><meta charset="utf-8"><title>{escape(title)}</title>\n'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">\n'
        f'<meta name="viewport" content="width=device-width"><style>{_STYLE}</style></head>\n'
        f"<body><h1>{escape(title)}</h1>\n" + "\n".join(parts) + "\n"
        "<footer>Made by fieldplan. Scores are for planning; they are not clinical predictions.</footer>"
        "</body></html>\n"
    )
