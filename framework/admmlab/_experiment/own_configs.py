"""Users' YAML files, in which `method: ieidp1` means what `method=ieidp1` does on the command line.

To Hydra it would only set a label. So the files are read here, and such keys become overrides in `defaults`.
"""

import re
from pathlib import Path
from typing import Any

import yaml
from hydra.core.config_store import ConfigStore
from omegaconf import DictConfig, OmegaConf

from admmlab._base.errors import AdmmlabError
from admmlab._base.options import require
from admmlab._solving.recipes import conf_dir, config_names
from admmlab._solving.registry import REGISTRIES

# A method comes first, so that the parts named beside it win over its own.
_GROUPS = ["method", *REGISTRIES]


class OwnConfigs:
    def __init__(self, config_dir: str | None) -> None:
        """Offers Hydra the experiments and recipes in `config_dir`."""
        root = Path(config_dir) if config_dir else None
        files = {group: sorted((root / group).glob("*.yaml")) if root else [] for group in ("method", "experiment")}
        self._methods = {*config_names("method"), *(file.stem for file in files["method"])}
        self.plugins: dict[str, Any] = {}  # that key of each experiment
        self._errors: dict[tuple[str, str], AdmmlabError] = {}
        for group, found in files.items():
            for file in found:
                try:
                    self._store(group, file.stem, file)
                except AdmmlabError as error:  # A broken file spoils only the runs that choose it.
                    self._errors[group, file.stem] = error

    def add_experiment(self, file: Path) -> str:
        """Returns the name that Hydra knows it by."""
        name = re.sub(r"[^A-Za-z0-9_-]", "_", file.stem)
        name += "_file" * (conf_dir() / "experiment" / f"{name}.yaml").exists()
        self._store("experiment", name, file)
        return name

    def require_sound(self, group: str, name: str) -> None:
        if (group, name) in self._errors:
            raise self._errors[group, name]

    def _store(self, group: str, name: str, file: Path) -> None:
        try:
            loaded = OmegaConf.load(file)
        except (OSError, UnicodeError, yaml.YAMLError) as error:
            cause = " ".join(str(getattr(error, "strerror", None) or error).split())
            raise AdmmlabError(f"cannot read {file}: {cause}") from error
        require(isinstance(loaded, DictConfig), f"{file} must hold a mapping of keys")
        content: Any = OmegaConf.to_container(loaded)
        if group == "method":
            self._name_recipe(content, name)
        else:
            self.plugins[name] = content.get("plugins")
        _select_plain_keys(content, file, [kind for kind in _GROUPS if kind != group], self._methods)
        ConfigStore.instance().store(group=group, name=name, node=content, package="_global_")

    def _name_recipe(self, content: dict[str, Any], name: str) -> None:
        """A copy of a recipe must not pass for the original."""
        if content.get("method") in (None, *self._methods):
            content["method"] = name


def _select_plain_keys(content: dict[str, Any], file: Path, groups: list[str], methods: set[str]) -> None:
    defaults = content.get("defaults") or []
    require(isinstance(defaults, list), f"{file}: defaults must be a list")
    listed = {
        str(key).removeprefix("override ").strip(" /"): (item, value)
        for item in defaults
        if isinstance(item, dict)
        for key, value in item.items()
    }
    for group in groups:
        given = content.get(group)
        name = given.pop("name", None) if isinstance(given, dict) else given
        is_own_label = group == "method" and group in listed and isinstance(name, str) and name not in methods
        if is_own_label or (group not in content) or (name is None and isinstance(given, dict)):
            continue
        if not (isinstance(given, dict) and given and group != "method"):
            require(not (isinstance(given, dict) and given), f"{file}: a method has no options; set them beside it")
            del content[group]
        if name is None:
            continue
        require(isinstance(name, str), f"{file}: {group} must be one name; to sweep it, use hydra.sweeper.params")
        if group in listed:
            other = listed[group][1]
            require(other == name, f"{file}: {group} is '{name}', but '{other}' in defaults")
        else:
            defaults.append({f"override /{group}": name})
    if defaults:
        is_method = [isinstance(item, dict) and "override /method" in item for item in defaults]
        is_override = [
            isinstance(item, dict) and any(str(key).startswith("override") for key in item) for item in defaults
        ]
        order = sorted(range(len(defaults)), key=lambda k: (is_override[k], not is_method[k]))
        content["defaults"] = [defaults[k] for k in order]
