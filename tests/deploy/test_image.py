"""What the image is made of, as far as that can be run with no container engine."""

import os
import shutil
import subprocess
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from shiftloom_service.settings import Settings
from tests.support.chart import ROOT


def test_the_entrypoint_seeds_a_writable_cache_once_and_names_a_cpu_family(tmp_path):
    entrypoint = shutil.copy(ROOT / "deploy/entrypoint.sh", tmp_path)
    (tmp_path / "kernels/kernels-1").mkdir(parents=True)
    (tmp_path / "kernels/kernels-1/index").write_text("built")
    seeded = tmp_path / "cache/kernels-1/index"

    def cpu(**given):
        environment = {"PATH": os.defpath, "SHIFTLOOM_CACHE_DIR": str(tmp_path / "cache"), **given}
        return subprocess.check_output([entrypoint, "printenv", "NUMBA_CPU_NAME"], env=environment, text=True).strip()

    assert cpu() in ("x86-64-v3", "generic")
    assert seeded.read_text() == "built"
    seeded.write_text("compiled for another CPU")
    assert cpu(NUMBA_CPU_NAME="znver4") == "znver4"
    assert seeded.read_text() == "compiled for another CPU"


def test_the_compose_stack_mounts_files_that_exist_sets_real_settings_and_stays_on_loopback():
    services = yaml.safe_load((ROOT / "deploy/compose.yaml").read_text())["services"]
    sources = [volume.split(":")[0] for service in services.values() for volume in service.get("volumes", [])]
    assert [source for source in sources if source.startswith(".") and not (ROOT / "deploy" / source).is_file()] == []
    assert set(services["shiftloom"]["environment"]) <= {f"SHIFTLOOM_{name.upper()}" for name in Settings.model_fields}
    assert all(port.startswith("127.0.0.1:") for service in services.values() for port in service["ports"])


@pytest.mark.parametrize("lock", ["runtime", "dev"])
def test_the_pinned_versions_meet_what_the_project_asks_for(lock):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    wanted = project["dependencies"] + project["optional-dependencies"].get(lock, [])
    lines = (ROOT / f"requirements/{lock}.txt").read_text().splitlines()
    pinned = dict(line.split(" ;")[0].split("==") for line in lines)
    for requirement in map(Requirement, wanted):
        version = pinned.get(canonicalize_name(requirement.name))
        assert version, f"{requirement} is not pinned: run `make lock`"
        assert version in requirement.specifier
