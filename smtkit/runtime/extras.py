"""The optional dependencies, for errors that say how to get them."""

import shlex
import sys

# As in pyproject.toml.
REQUIREMENTS = {
    "chinese": ["rjieba>=0.1.13"],
    "cluster": ["distributed>=2024.8"],
    "encoder": ["torch>=2.4", "transformers>=4.56"],
    "icu": ["icu4py>=1.2"],
}


def how_to_install(extra: str) -> str:
    """Names the extra's packages, which works whether smtkit came from a checkout, a wheel or a git URL."""
    command = shlex.join([sys.executable, "-m", "pip", "install", *REQUIREMENTS[extra]])
    return f"add the '{extra}' extra: {command}"
