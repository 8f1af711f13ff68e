"""How a user's token is spelled in a file whose format reserves it.

The escapes are hexadecimal character references, `&#x7C;` for `|`. Moses's own escapes are named or decimal
(`&amp;`, `&#124;`), so text that was prepared for Moses, and tables made from it, pass through as they are.
"""

import re
from collections.abc import Container

_REFERENCE = re.compile(r"&#x(26|3C|4E|5B|7C|0D);")
_REFERENCE_START = re.compile(r"&(?=#x(?:26|3C|4E|5B|7C|0D);)")

LM_MARKERS = frozenset({"<s>", "</s>", "<unk>"})


def escape(token: str, reserved: Container[str]) -> str:
    """Spell the token so that it is none of `reserved`, whose words start with `<` or `N`."""
    if token in reserved:
        return f"&#x{ord(token[0]):02X};{token[1:]}"
    if "&#x" in token:
        token = _REFERENCE_START.sub("&#x26;", token)
    return token.replace("\r", "&#x0D;")  # It could land before a line's LF, and be read as part of that.


def escape_for_table(token: str) -> str:
    """For files with `|||` fields. Moses also reads `a|b` as factors and `[x]` as a non-terminal."""
    token = escape(token, LM_MARKERS).replace("|", "&#x7C;")
    return f"&#x5B;{token[1:]}" if token.startswith("[") and token.endswith("]") else token


def unescape(token: str) -> str:
    return _REFERENCE.sub(lambda match: chr(int(match[1], 16)), token) if "&#x" in token else token
