"""Language codes as files and users write them, compared by Unicode's CLDR."""

import functools

# CLDR keeps these apart, but a file in one is a file in the other.
_SAME_LANGUAGE = {"nb": "no"}


@functools.lru_cache(256)
def plain_code(code: str) -> str:
    """`de-at` from `de_AT`, `DEU-at`, `ger-AT` or `de_AT.UTF-8`."""
    from babel.core import get_global

    language, _, rest = code.strip().lower().partition(".")[0].replace("_", "-").replace("@", "-").partition("-")
    language = get_global("language_aliases").get(language, language).lower().replace("_", "-")
    return f"{language}-{rest}" if rest else language


def language_of(code: str) -> str:
    """Without region or script."""
    language = plain_code(code).partition("-")[0]
    return _SAME_LANGUAGE.get(language, language)


def same_language(first: str, second: str) -> bool:
    return language_of(first) == language_of(second)


def usual_script(code: str) -> str | None:
    """An ISO 15924 code, such as `Cyrl`."""
    from babel.core import get_global

    likely: str | None = get_global("likely_subtags").get(language_of(code))
    return likely and likely.split("_")[1]
