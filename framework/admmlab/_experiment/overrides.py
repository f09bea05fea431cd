"""Hydra overrides as people type them."""

import re
from collections.abc import Iterable

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException

from admmlab._options import require

_PATH_KEY = re.compile(r"path$|_dir$|\.dir$|^(files|warm_start|checkpoint|experiment|tracking\.(uri|experiment))$")


def literal(text: object) -> str:
    """Text that neither Hydra's grammar nor OmegaConf's interpolation will act on."""
    escaped = re.sub(r"(\\*)\$\{", lambda found: 2 * found[1] + r"\${", str(text))
    return QuotedString(escaped, Quote.single).with_quotes()


def sweep_over(key: str, values: Iterable[object]) -> str:
    return f"{key}={','.join(map(literal, values))}"


def key_of(override: str) -> str:
    return override.partition("=")[0].lstrip("+~")


def is_sweep(override: str) -> bool:
    return bool(OverridesParser.create().parse_override(override).is_sweep_override())


def forgiving(override: str, multirun: bool) -> str:
    """Quotes a path with accents, brackets or commas, which Hydra would refuse or misread."""
    key, equals, value = override.partition("=")
    require(equals or key.startswith("~"), f"'{override}' is neither key=value nor a command; see admmlab --help")
    if key == "suite" and "," in value and not value.startswith("["):
        return f"suite=[{value}]"
    if not _PATH_KEY.search(key) or value.startswith(("'", '"')):
        return override
    try:
        parsed = OverridesParser.create().parse_override(override)
        if multirun if parsed.is_sweep_override() else str(parsed.value()) == value or value == "null":
            return override
    except HydraException:
        pass
    return sweep_over(key, value.split(",") if multirun and key.endswith("path") else [value])
