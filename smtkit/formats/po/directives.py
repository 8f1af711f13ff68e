"""What the program will look for in a message, by the flag that names its kind of format string."""

import re

from smtkit.formats.segments import Syntax

# Each pattern also takes a stray sign, which a translation must not bring in.
_PRINTF = Syntax(
    re.compile(
        r"%(?:%|\d+%|(?:\([^)]*\)|[<{]\w+[>}](?=[-+#\d.]*[a-z]))?"
        r"[-+ #'\d$*.:\[\]I]*(?:<PRI\w+>|[hlLqjztw]*[a-zA-Z@<>])?)"
    ),
    movable=re.compile(r"%(?:%|\d+[$%]|\()"),
)
_NUMBERED = Syntax(re.compile(r"%(?:%|L?\d+|L?n)?"), movable=re.compile(""))
_BRACES = Syntax(re.compile(r"\{\{|\}\}|\{(?:[^{}]|\{[^{}]*\})*\}|[{}]"), movable=re.compile(r"\{\w"))
_SHELL = Syntax(re.compile(r"\$(?:\{[^}]*\}|\w*)", re.ASCII), movable=re.compile(""))
_TILDES = Syntax(re.compile(r"~[-+\d,#vV:@']*.?"), movable=re.compile("(?!)"))
# In Java's MessageFormat an apostrophe starts a quotation, and two stand for one.
_JAVA = Syntax(re.compile(rf"{_BRACES.directive.pattern}|'(?=[{{}}])|(?<=[{{}}])'"), movable=re.compile(r"\{\w"))
_KINDS = {
    **dict.fromkeys(["qt", "qt-plural", "kde", "kde-kuit", "smalltalk", "ycp"], _NUMBERED),
    **dict.fromkeys(["python-brace", "perl-brace", "csharp", "c++", "rust"], _BRACES),
    **dict.fromkeys(["lisp", "scheme"], _TILDES),
    "sh": _SHELL,
    "java": _JAVA,
}
_LONE_APOSTROPHE = re.compile(r"(?<!')'(?!')")


def syntax_of(flags: list[str]) -> Syntax | None:
    """Most languages that gettext knows have some kind of printf."""
    kinds = [flag.removesuffix("-format") for flag in flags if flag.endswith("-format") and not flag.startswith("no-")]
    syntaxes = list(dict.fromkeys(_KINDS.get(kind.removeprefix("possible-"), _PRINTF) for kind in kinds))
    if len(syntaxes) < 2:
        return next(iter(syntaxes), None)
    directives, movables = ("|".join(pattern.pattern for pattern in column) for column in zip(*syntaxes, strict=True))
    return Syntax(re.compile(directives), re.compile(movables.strip("|")))


def with_apostrophes_doubled(translation: str, source: str, flags: list[str]) -> str:
    """Where Java will read them, and the source quotes nothing."""
    if "java-format" not in flags or _LONE_APOSTROPHE.search(source):
        return translation
    return _LONE_APOSTROPHE.sub("''", translation)
