"""The frame of a page that needs no other file. Its policy lets nothing load, and no script run but its own."""

import base64
import hashlib
import html
from collections.abc import Iterable, Iterator
from importlib import resources

from smtkit.metrics.display.terminal import printable


def as_text(text: str) -> str:
    """Users' text, safe inside an element or a quoted attribute."""
    return html.escape(printable(text))


def page(title: str, body: Iterable[str], style: str, script: str | None = None) -> Iterator[str]:
    """The lines of a page. `style` and `script` name files in this folder."""
    code = _read(script) if script else ""
    digest = base64.b64encode(hashlib.sha256(f"\n{code}\n".encode()).digest()).decode()
    policy = f"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    yield from ("<!doctype html>", '<html lang="en">', "<head>", '<meta charset="utf-8">')
    yield f'<meta http-equiv="Content-Security-Policy" content="{policy}">'
    yield '<meta name="viewport" content="width=device-width, initial-scale=1">'
    yield f"<title>{as_text(title)}</title>"
    yield from ("<style>", *_read("page.css").split("\n"), *_read(style).split("\n"), "</style>")
    yield from ("</head>", "<body>", f"<h1>{as_text(title)}</h1>")
    yield from body
    if code:
        yield from ("<script>", *code.split("\n"), "</script>")
    yield from ("</body>", "</html>")


def _read(name: str) -> str:
    return resources.files("smtkit.metrics.display").joinpath(name).read_text(encoding="utf-8").strip()
