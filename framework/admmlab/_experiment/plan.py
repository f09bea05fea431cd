"""Works out, before Hydra launches anything, what a command line asks for."""

import glob
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hydra import compose, initialize_config_dir
from hydra.core.utils import setup_globals
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from admmlab._base.options import build_checked, require
from admmlab._catalogue import suites
from admmlab._experiment.config import Selection
from admmlab._experiment.overrides import forgiving, is_sweep, key_of, sweep_over, uninterpolated, value_of
from admmlab._experiment.own_configs import OwnConfigs
from admmlab._experiment.schemas import register_schemas
from admmlab._solving.plugin_files import load_plugins
from admmlab._solving.recipes import conf_dir

# These shape a sweep as a whole, and so cannot be swept.
_OF_THE_SWEEP = re.compile(r"(experiment|plugins|suite|select|files|data_dir|output_dir|tracking|hydra)\b")
_NOT_IN_A_NAME = re.compile(
    r"(select|force|verbose|data_dir|output_dir|tracking|hydra|checkpoint|checkpoint_seconds)\b"
)


@dataclass(frozen=True)
class Plan:
    overrides: list[str]
    output_dir: Path
    sweep_dir: Path | None  # None for a single run
    sweep_name: str
    tracking: DictConfig


def make_plan(typed: list[str], multirun: bool, config_dir: str | None) -> Plan:
    own = OwnConfigs(config_dir)
    overrides = [_with_own_experiment(forgiving(word, multirun), own) for word in typed]
    _register_plugins(overrides, own)
    overrides += own.search_path()
    shaping = [word for word in overrides if _OF_THE_SWEEP.match(key_of(word)) and not _is_a_sweepers(word)]
    for word in shaping:
        require(not is_sweep(word), f"{key_of(word)} takes one value for the whole sweep")
    setup_globals()
    with initialize_config_dir(str(conf_dir()), version_base="1.3"):
        config = compose("config", shaping, return_hydra_config=True)
    # Workers may start in another folder.
    output_dir = Path(config.output_dir).expanduser().absolute()
    config.output_dir = uninterpolated(output_dir)
    fixed: dict[str, Any] = {"output_dir": output_dir, "working_dir": Path.cwd()}
    if study := own.checksum_of(config.hydra.runtime.choices.experiment):
        config.tracking.study = fixed["tracking.study"] = study
    instances = _instances(config, {key_of(word) for word in overrides})
    name, sweep_dir = config.tracking.experiment or config.hydra.runtime.choices.experiment, None
    if multirun or instances or config.hydra.mode == RunMode.MULTIRUN or config.hydra.sweeper.get("params"):
        name, sweep_dir = name or _name_after(overrides), Path(config.hydra.sweep.dir).absolute()
        fixed |= {"hydra.sweep.dir": sweep_dir}
    added = [sweep_over(key, [value]) for key, value in (fixed | {"tracking.experiment": name or "runs"}).items()]
    kept = [word for word in overrides if key_of(word) not in map(key_of, added)]
    return Plan([*instances, *kept, *added], output_dir, sweep_dir, name, config.tracking)


def _is_a_sweepers(override: str) -> bool:
    return key_of(override).startswith("hydra.sweeper.params")


def _with_own_experiment(override: str, own: OwnConfigs) -> str:
    """`experiment=study.yaml` names a file."""
    key, _, value = override.partition("=")
    path = Path(value.strip("'\"")).expanduser()
    if key.lstrip("+") == "experiment" and path.suffix in (".yaml", ".yml"):
        return sweep_over("experiment", [own.add_experiment(path)])
    return override


def _register_plugins(overrides: list[str], own: OwnConfigs) -> None:
    """Before Hydra composes anything, which may name them."""
    given = {
        key_of(word): word for word in overrides if key_of(word) in ("plugins", "experiment") and not is_sweep(word)
    }
    if "plugins" in given:
        load_plugins(OmegaConf.to_object(OmegaConf.create([value_of(given["plugins"])]))[0])  # type: ignore[index]
    elif "experiment" in given:
        load_plugins(own.plugins_of(value_of(given["experiment"])))
    register_schemas()


def _instances(config: DictConfig, given: set[str]) -> list[str]:
    """The override that sweeps over the suite or the files, unless the command line names its own instances."""
    if given & {"instance", "problem.path"}:
        require(not given & {"suite", "files"}, "give only one of suite, files, instance and problem.path")
        return []
    if config.files is not None:
        require("suite" not in given, "give either suite or files")
        found = glob.glob(str(Path(config.files).expanduser()), recursive=True)  # noqa: PTH207
        paths = sorted(Path(path).absolute() for path in found if Path(path).is_file())
        require(paths, f"files: nothing matches {config.files}")
        return [sweep_over("problem.path", paths)]
    if config.suite is None:
        return []
    wanted: Any = (
        OmegaConf.to_container(config.suite, resolve=True) if OmegaConf.is_config(config.suite) else config.suite
    )
    shared = {key: value for key, value in config.select.items() if value != getattr(Selection, key)}
    names: dict[str, None] = {}
    for suite in wanted if isinstance(wanted, list) else [wanted]:
        own = dict(suite) if isinstance(suite, dict) else {"name": suite}
        name, filters = str(own.pop("name", None)), vars(build_checked(Selection, own | shared, "suite."))
        entries = suites.select([name], **filters, data_dir=config.data_dir, allow_empty=True)
        names |= {f"{entry.problem}/{entry.name}": None for entry in entries}
    require(names, "no instance of the suite passes the filters in `select`")
    return [sweep_over("instance", names)]


def _name_after(overrides: list[str]) -> str:
    """The swept values are left out, so that a sweep with more of them goes on where the first stopped."""
    words = sorted(word for word in overrides if not _NOT_IN_A_NAME.match(key_of(word)))
    swept = [key_of(word) for word in words if is_sweep(word)]
    fixed = [re.sub(r"=.*/", "=", word).replace("'", "") for word in words if key_of(word) not in swept]
    return " ".join([*fixed, *(["by", ", ".join(swept)] if swept else [])])[:240] or "sweep"
