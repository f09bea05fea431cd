"""Hydra overrides as people type them."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException

from admmlab._base.options import require
from admmlab._solving.registry import REGISTRIES

_PATH_KEY = re.compile(r"path$|_dir$|\.dir$|^(files|warm_start|checkpoint|experiment|tracking\.(uri|experiment))$")
_MARKS = ("problem.decimal", "problem.delimiter")


def uninterpolated(text: object) -> str:
    """Text that OmegaConf will not act on."""
    return re.sub(r"(\\*)\$\{", lambda found: 2 * found[1] + r"\${", str(text))


def literal(text: object) -> str:
    """Text that Hydra's grammar will not act on either."""
    return QuotedString(uninterpolated(text), Quote.single).with_quotes()


def sweep_over(key: str, values: Iterable[object]) -> str:
    return f"{key}={','.join(map(literal, values))}"


def key_of(override: str) -> str:
    return override.partition("=")[0].lstrip("+~")


def value_of(override: str) -> Any:
    return OverridesParser.create().parse_override(override).value()


def is_sweep(override: str) -> bool:
    return bool(OverridesParser.create().parse_override(override).is_sweep_override())


def forgiving(override: str, multirun: bool) -> str:
    """Quotes a path with accents, brackets or commas, which Hydra would refuse or misread."""
    key, equals, value = override.partition("=")
    require(equals or key.startswith("~"), f"'{override}' is neither key=value nor a command; see admmlab --help")
    if key == "suite" and "," in value and not value.startswith("["):
        return f"suite=[{value}]"
    if key == "plugins" and value != "null" and not value.startswith(("[", "'", '"')):
        return f"plugins=[{','.join(map(literal, [value] if Path(value).exists() else value.split(',')))}]"
    if equals and key.removesuffix(".name") in REGISTRIES:
        return f"{key.removesuffix('.name')}={value}"
    if key in _MARKS and re.fullmatch(r"\W|\\t", value):
        return sweep_over(key, ["\t" if value == r"\t" else value])
    if not _PATH_KEY.search(key) or value.startswith(("'", '"')):
        return override
    try:
        parsed = OverridesParser.create().parse_override(override)
        if multirun if parsed.is_sweep_override() else str(parsed.value()) == value or value == "null":
            return override
    except HydraException:
        pass
    return sweep_over(key, value.split(",") if multirun and key.endswith("path") else [value])
