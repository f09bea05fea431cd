"""Users' YAML files, in which `method: ieidp1` means what `method=ieidp1` does on the command line.

To Hydra it would only set a label. So the files are read here, and such keys become overrides in `defaults`.
"""

import re
from pathlib import Path
from typing import Any

import yaml
from hydra._internal.core_plugins.file_config_source import FileConfigSource
from hydra._internal.sources_registry import SourcesRegistry
from hydra.core.config_store import ConfigStore
from hydra.plugins.config_source import ConfigResult
from omegaconf import DictConfig, OmegaConf

from admmlab._base.errors import AdmmlabError
from admmlab._base.options import require
from admmlab._catalogue.files import checksum
from admmlab._experiment.overrides import literal
from admmlab._solving.recipes import conf_dir, config_names
from admmlab._solving.registry import REGISTRIES

# A method comes first, so that the parts named beside it win over its own.
_GROUPS = ["method", *REGISTRIES]


class OwnFolder(FileConfigSource):
    """The folder of --config-dir, under a scheme of its own."""

    @staticmethod
    def scheme() -> str:
        return "own"

    def load_config(self, config_path: str) -> ConfigResult:
        loaded, group = super().load_config(config_path), config_path.partition("/")[0]
        if group in ("method", "experiment"):
            file = Path(self.path) / self._normalize_file_name(config_path)
            loaded.config = OmegaConf.create(_read(group, file, Path(self.path)))
            loaded.header["package"] = "_global_"
        return loaded


class OwnConfigs:
    def __init__(self, config_dir: str | None) -> None:
        self._root = Path(config_dir).absolute() if config_dir else None
        require(self._root is None or self._root.is_dir(), f"--config-dir: {config_dir} is not a folder")
        self._added: dict[str, Path] = {}

    def search_path(self) -> list[str]:
        """The override that offers Hydra the folder."""
        if self._root is None:
            return []
        SourcesRegistry.instance().register(OwnFolder)
        return [f"hydra.searchpath=[{literal(f'own://{self._root}')}]"]

    def add_experiment(self, file: Path) -> str:
        """Returns the name that Hydra knows it by."""
        name = re.sub(r"[^A-Za-z0-9_-]", "_", file.stem)
        name += "_file" * any(
            (root / "experiment" / f"{name}.yaml").exists() for root in (conf_dir(), self._root) if root
        )
        ConfigStore.instance().store(name, _read("experiment", file, self._root), "experiment", "_global_")
        self._added[name] = file
        return name

    def plugins_of(self, experiment: str) -> Any:
        file = self._file_of(experiment)
        return file and _read("experiment", file, self._root).get("plugins")

    def checksum_of(self, experiment: str) -> str:
        file = self._file_of(experiment)
        return checksum(file) if file else ""

    def _file_of(self, experiment: str) -> Path | None:
        file = self._added.get(experiment) or (self._root and self._root / "experiment" / f"{experiment}.yaml")
        return file if file and file.exists() else None


def _read(group: str, file: Path, root: Path | None) -> dict[str, Any]:
    try:
        loaded = OmegaConf.load(file)
    except (OSError, UnicodeError, yaml.YAMLError) as error:
        cause = " ".join(str(getattr(error, "strerror", None) or error).split())
        raise AdmmlabError(f"cannot read {file}: {cause}") from error
    require(isinstance(loaded, DictConfig), f"{file} must hold a mapping of keys")
    content: Any = OmegaConf.to_container(loaded)
    methods = {*config_names("method"), *(own.stem for own in (root.glob("method/*.yaml") if root else ()))}
    if group == "method" and content.get("method") in (None, *methods):
        content["method"] = file.stem  # A copy of a recipe must not pass for the original.
    _select_plain_keys(content, file, [kind for kind in _GROUPS if kind != group], methods)
    return content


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
