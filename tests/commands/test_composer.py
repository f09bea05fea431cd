import pickle

import pytest
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.utils import create_config_search_path
from hydra.core.utils import JobRuntime, setup_globals
from hydra.errors import ConfigCompositionException
from hydra.types import RunMode
from hydra.version import setbase
from omegaconf import OmegaConf

from admmlab._experiment.composer import SweepLoader
from admmlab._experiment.schemas import register_schemas
from admmlab._solving.recipes import conf_dir

JOBS = [
    ["tau=1.2", "method=ieidp1", "problem=qap", "problem.size=5"],
    ["method=ieidp1", "problem=qap"],  # the same groups, without the values
    ["penalty.until=7", "method=ieidp1_covered", "criterion=c2"],
    ["method=ieidp1_covered"],
    ["experiment=proximal_terms", "proximal.share=0", "sigma=10"],
    ["problem={size:4}", "++tol=1e-3"],
    [],
]


@pytest.fixture
def loaders():
    setup_globals()
    setbase("1.3")
    register_schemas()
    JobRuntime().set("name", "admmlab")
    ours, hydras = (kind(create_config_search_path(str(conf_dir()))) for kind in (SweepLoader, ConfigLoaderImpl))
    return ours, hydras, hydras.load_configuration("config", ["hydra.sweep.dir=here"], RunMode.MULTIRUN)


def test_each_job_gets_the_config_that_hydra_would_compose(loaders):
    ours, hydras, master = loaders
    for job in JOBS:
        expected = OmegaConf.to_container(hydras.load_sweep_config(master, job))
        assert OmegaConf.to_container(ours.load_sweep_config(master, job)) == expected, job
    for bad in ("tau=long", "problem.nothing=1", "method=nothing"):
        with pytest.raises(ConfigCompositionException):
            ours.load_sweep_config(master, [bad])


def test_jobs_that_differ_only_in_values_are_merged_once_even_in_a_worker(loaders, monkeypatch):
    ours, _, master = loaders
    ours.load_sweep_config(master, ["method=ieidp2", "tau=1"])
    monkeypatch.delattr(ConfigLoaderImpl, "_compose_config_from_defaults_list")
    assert pickle.loads(pickle.dumps(ours)).load_sweep_config(master, ["method=ieidp2", "tau=1.5"]).tau == 1.5
