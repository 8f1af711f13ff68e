"""Protected spans: placeholders, addresses and code, which a translation must repeat byte for byte.

The patterns are for the `regex` module, with `FLAGS`. `IN_A_CHUNK` matches within what spaces separate, and
`ACROSS_SPACES` has the few kinds that may hold a space.
"""

from collections.abc import Iterable

import regex

from smtkit.runtime.errors import UsageError
from smtkit.tokens.languages import HIRAGANA, UNSPACED

FLAGS = regex.VERBOSE | regex.VERSION1

# A letter, digit or accent of a script that has spaces.
LETTER = rf"[[\p{{L}}\p{{M}}\p{{N}}]--[[{UNSPACED}]--\p{{N}}]]"
_NAME = rf"[{LETTER}_]"
_START, _END = rf"(?<!{_NAME})", rf"(?!{_NAME})"

# At the start of a chunk, or after a bracket or a quotation mark that opens something.
_OPEN = rf"""(?<=(?:^|[\p{{Ps}}|,={UNSPACED}、。])["'`“„«»‘]?)"""

_WIDTH = r"(?:\d+|\*(?:\d+\$)?)"
_CONVERSION = rf"{_WIDTH}?(?:\.{_WIDTH}?)?(?:<PRI\w+>|(?:hh|ll|I64|I32|[hlLqjzZt])[diouxXeEfFgGaAcsn]|[A-Za-z@])"
_PRINTF = rf"""
      (?<!\d) (?: %[A-Z][A-Z0-9_]+% | %[A-Za-z_][\w.-]+%(?![\w%])
                | %\#@\w+@ | %\d+(?:![\w.*]+!|%(?![\w%])) | %L\d
                | % (?:\d+\$|\([^()]+\)|<[a-z_]\w*>|\[\d+\])? [-+\#0'_^:,]* (?:I(?=\d*[diu]))? {_CONVERSION}
                | %\d{{1,2}}(?!\d|[.,]\d) )
    | % (?:\d+\$|\(\w+\))? {_CONVERSION} (?!{LETTER})                          # after a digit: 1%s, but not 50%ig
    | %% | %[<>](?!\w+>) | 0x(?=%) | {_OPEN} (?:--?|[.\#$+~@]) (?=%[\w.])
"""
_MAX_NESTING = 6
_BRACES = r"[$%\#@]?" + r"\{(?:[^{}]++|" * (_MAX_NESTING - 1) + r"\{[^{}]*+\}" + r")*+\}" * (_MAX_NESTING - 1)
_TAG = r"""</?[^\W\d][\w:.-]*+ (?:\s+[\w:.@-]+\s*=\s*(?:"[^"]*"|'[^']*'|[^\s"'<>]+)|\s+[\w-]+(?=[^<>]*=))* \s*/?>"""
_VARIABLE = rf"""
      \$\([\w.:-]+\) | \$t\([^()]*\)
    | {_START} \$ (?:[A-Za-z_][A-Za-z0-9_]*(?:\.[A-Za-z_]\w*)*\$?|[1-9](?![.,]?\w)) | \$[A-Z_][A-Z0-9_]+
    | \[ (?: /?[A-Za-z] | /[a-z]+ | [a-z]+=[^\[\]]+ | [A-Z_]+ | [a-z][A-Za-z.]*
           | [A-Za-z]*+[\d_][A-Za-z\d_]*+ ) \]
    | \(\([\w.-]+\)\) | <<[\w.-]+>> | \*\|[\w:]+\|\* | \#\#?\w+\#\#?
    | {_OPEN} ~[aAsSdDpw]{_END} | {_START} [&^]\d{_END}
    | </?\d+/?> | @@?[A-Za-z_]+@@?(?!\w) | {_OPEN} (?<![,|=]) :[a-z][a-z_]+:?{_END}
    | &(?:[A-Za-z][A-Za-z0-9]{{1,30}}|\#[0-9]{{1,7}}|\#[xX][0-9A-Fa-f]{{1,6}});
    | (?<=\S)(?:\\[nrtN])++ | (?:\\[nrtN])+(?![a-z]++(?!:))
    | \\(?:u[0-9A-Fa-f]{{4}}|[A-Za-z]+|\d+|["'\\])
"""
# Text without spaces runs on after an address, so it belongs there only as a whole step of the path.
_IN_ADDRESS = rf"""
    (?: [{LETTER}!\#-&*-;=?@\\^_|~] | '(?=\w) | \([^\s()]*\) | \[\w*\] | \{{\w*\}}
      | (?<=[/=\#])[[\p{{L}}\p{{M}}]--[{HIRAGANA}]]++ )
"""
_ADDRESS_END = r"(?:(?<![.,;:!?*])|(?<=&\w{2,8};))"
_STEP = rf"(?:[{LETTER}_.*~+@$%-]|\{{\w*\}})"
_ADDRESS = rf"""
      (?:(?<![A-Za-z0-9])|(?<=%[a-z])) (?:[A-Za-z][A-Za-z0-9+]{{1,15}}://|www\.(?=\w)|(?:mailto|tel|urn|doi):(?=\w))
      {_IN_ADDRESS}* {_ADDRESS_END}
    | {_START} {_NAME}[{LETTER}_.+%-]{{0,63}} @ {_NAME}[{LETTER}-]*+ (?:\.[{LETTER}-]++)+ (?::[\w~/][\w./~-]*(?<!\.))?
    | (?<![{LETTER}_/)\]>%-]) (?:~|\.\.?|\$\w+)? /{_STEP} (?:{_STEP}|/)* (?<!\.)
    | \[[0-9A-Fa-f]*:[0-9A-Fa-f:.]+\](?::\d+)?
    | {_START} (?=[A-Fa-f:]*+\d) (?:[0-9A-Fa-f]{{0,4}}:){{2,7}}[0-9A-Fa-f]{{1,4}} {_END}(?![.,]\d)
    | {_START} (?:[A-Za-z]:|\\|%\w+%|\.\.?|HKEY_\w+) (?:\\{{1,2}}{_STEP}+)+ \\? (?<!\.)
    | {_START} (?:[A-Za-z0-9_*-]{{1,80}}+[/\\.]){{0,12}} (?:[A-Za-z0-9_-]{{2,80}}+|\*|[A-Za-z](?=\.\w{{3}})|(?<=/)\w)
      \.[a-z][a-z0-9]{{0,15}}+ {_END} (?:\.[a-z0-9]++)* (?::\d+)? (?:/{_IN_ADDRESS}*{_ADDRESS_END})?  # a file, a host
    | {_OPEN} \.(?:[a-z][a-z0-9_]++|[A-Z]{{2,}}+{_END}) (?:[./-][\w]+)* /?
    | {_START} (?:[a-z0-9_-]{{2,80}}+/){{2,12}} (?:[a-z0-9_-]++{_END}|(?!{LETTER}))
"""
_CODE = rf"""
      (?<![{LETTER}_)\]>-]) --(?:\[no-\])?[A-Za-z0-9](?:[{LETTER}_-]*{LETTER})? (?:=[{LETTER}_/.,:+-]*{LETTER})?
    | (?:{_OPEN}|(?<=-\w/)) -(?:[A-Za-z]\d*|[a-z]{{2,3}}|[a-z]+(?:-[a-z]+)+) {_END} (?!['’]\w)
    | (?<=^['"`“„«»‘]) -[A-Za-z]+ (?=['"`”“»«’])
    | {_START} [A-Za-z_][A-Za-z0-9_]*+ (?:(?:::|->|\.)[A-Za-z_]\w*+)* \(\)
    | {_START} [A-Za-z_][A-Za-z0-9_]*+ (?:(?:::|->)[A-Za-z_]\w*+)+
    | {_START} (?:_*+{LETTER}++(?:_++{LETTER}*+)+|_++[a-z]{LETTER}*+|__{LETTER}++) (?:\.{_NAME}++)*
    | (?<![{LETTER}_&]) (?:@:?|\#) [\p{{L}}\p{{N}}_] (?:{_NAME}|[.-](?=[A-Za-z0-9]))*+
    | {_START} [A-Z](?:\+\+|\#) {_END} | ^[:;]-?[()DP]$
    | {_START} (?!\d{{1,3}}(?:\.\d{{3}})++(?!\.?\d)) (?:v\d++(?:\.\d++)+|\d++(?:\.\d++){{2,}})  # not 1.000.000
      (?:[-+]?[a-z]+\.?\d+|-(?:alpha|beta|dev)|[:/]\d+)?
    | {_START} \d{{4}}-\d\d-\d\dT[\d:.+-]*\dZ? | {_START} \+?\d++(?:[-–/:]\d++)+ (?:[.,]\d+)? (?!-?{LETTER})
    | {_START} 0x[0-9A-Fa-f]+ {_END} | {_START} [0-9a-f]{{8}}(?:-[0-9a-f]{{4}}){{3}}-[0-9a-f]{{12}}
    | {_START} (?=[A-Z-]{{1,40}}+\d) [A-Z][A-Z0-9]*+ (?:-[A-Z0-9]++{_END})* (?:[.:]\d+)* {_END}  # COVID-19, A320
"""
_BRACKETED = rf"""
      {_BRACES} | {_TAG} | <!--.*?--> | <%[=\s].*?%> | <\?.*?\?> | \[\[[^\[\]]+\]\]
    | (?<![\w`]) `[^`'\s][^`']{{0,200}}` (?![\w`])
"""
IN_A_CHUNK = f"{_ADDRESS} | {_PRINTF} | {_BRACKETED} | {_VARIABLE} | {_CODE}"

ACROSS_SPACES = regex.compile(
    rf"{_BRACKETED} | %\([\w ]+\){_CONVERSION} | (?<![\d%]\s?) %\ [-+\#0]*\d*(?:\.\d+)?l{{0,2}}[dfi] (?!['’]?\w)", FLAGS
)

LINE_BREAK = regex.compile(r"(?:\\[nrtN])+")
"""A line break or a tab as source code spells it."""

_ANY_PRINTF = regex.compile(rf"{_PRINTF} | %\ \S*[dfi]", FLAGS)
_HAS_ITS_ARGUMENT = regex.compile(r"%(?:%|\d+(?:[$!%].*)?|L\d|[(\[#].*[)\]@].*|<[a-z_].*|[\w.-]{2,}%)")
_KEEPS_ITS_PLACE = regex.compile(r"(?<![{$])\{(?:[:!][^{}]*)?\}|^<.*>$|^%[<>]$|^~.$|^\[(?:/?[a-z]+|[a-z]+=.*)\]$")
_NUMERIC = regex.compile(r"%[^A-Za-z]*(?:\(\w+\)[^A-Za-z]*)?(?:[hlLqjzZt]*[diuoxXfeg]|<PRI\w+>)|[\d\W]*\d")

_DASH_FOR_SPEECH = frozenset({"es", "pt", "ca", "gl"})

NAME_MASK, NUMBER_MASK = "⟦name⟧", "⟦number⟧"
MASKS = (NAME_MASK, NUMBER_MASK)


class Protected(str):
    """A piece of a line that is a protected span."""

    __slots__ = ()


def mask_of(span: str) -> str:
    """The word that models see in its place, so that what is learned round one span serves for all of its kind."""
    return NUMBER_MASK if _NUMERIC.fullmatch(span) else NAME_MASK


def keeps_order(span: str) -> bool:
    """Whether its meaning depends on its place among the others: `%s`, `{}` and `[/b]`, but not `%1$s` or `{0}`."""
    unnumbered = any(not _HAS_ITS_ARGUMENT.fullmatch(found[0]) for found in _ANY_PRINTF.finditer(span))
    return unnumbered or bool(_KEEPS_ITS_PLACE.search(span))


def patterns_in_context(language: str) -> list[str]:
    """Spans that only their surroundings show: elements that hold code, and flags like `-name` inside a sentence."""
    element = r"(?i)<(script|style|code|kbd|samp|\w+(?=[^<>]*\stranslate=.?no\b))\b[^<>]*>(?:(?!<\1\b).)*?</\1>"
    # Not the second of "Eingabe und -ausgabe", nor the dash of speech in "Hola -dijo".
    no_ellipsis = "" if language == "en" else r"(?<!\b(?:und|oder|en|of|och|og|eller|ja|tai|és|vagy) )"
    flag = rf"(?<=[\p{{L}}:] |^(?=-[a-z])){no_ellipsis}-[A-Za-z]{{4,}}\b(?:[-=]\w+)*"
    return [element] if language in _DASH_FOR_SPEECH else [element, flag]


def compile_patterns(patterns: Iterable[str]) -> list["regex.Pattern[str]"]:
    """A user's own patterns."""
    compiled = []
    for pattern in patterns:
        try:
            compiled.append(regex.compile(pattern))
        except regex.error as error:
            raise UsageError(f"cannot protect {pattern!r}, which is not a regular expression: {error}") from None
    return compiled
