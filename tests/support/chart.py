"""Rendering the Helm chart, and running its container on this machine as a kubelet would."""

import os
import subprocess
from contextlib import contextmanager
from pathlib import Path

import yaml

from harness.cluster import SHIFTLOOM
from tests.support.programs import require

ROOT = Path(__file__).parents[2]
CHART = ROOT / "helm/shiftloom"


def helm_template(values, *settings):
    command = [require("helm"), "template", "shiftloom", CHART, "--values", CHART / f"ci/{values}-values.yaml"]
    return subprocess.run([*command, *(f"--set={one}" for one in settings)], capture_output=True, text=True)


def render(values, *settings):
    """Each rendered object by its kind."""
    done = helm_template(values, *settings)
    assert done.returncode == 0, done.stderr
    return {manifest["kind"]: manifest for manifest in yaml.safe_load_all(done.stdout) if manifest}


def pod_of(manifests):
    return manifests["Deployment"]["spec"]["template"]["spec"]


def environment_of(container, secrets, mounts):
    """`secrets` maps a name and a key to a value. `mounts` maps paths in the container to paths here."""
    found = {}
    for variable in container["env"]:
        source = variable.get("valueFrom", {})
        if "fieldRef" in source:
            value = {"status.podIP": "127.0.0.1"}[source["fieldRef"]["fieldPath"]]
        elif "secretKeyRef" in source:
            value = secrets[source["secretKeyRef"]["name"], source["secretKeyRef"]["key"]]
        else:
            value = variable["value"]
            for name, earlier in found.items():
                value = value.replace(f"$({name})", earlier)
            if value.startswith("/"):
                assert any(value.startswith(f"{mount['mountPath']}/") for mount in container["volumeMounts"])
                value = str(mounts[value])
        found[variable["name"]] = value
    return found


@contextmanager
def running_container(container, environment, folder):
    """The rendered arguments, but for the address to bind, which is loopback. Gives the process."""
    arguments = ["--host=127.0.0.1" if one == "--host=0.0.0.0" else one for one in container["args"]]
    assert "--host=127.0.0.1" in arguments
    process = subprocess.Popen([SHIFTLOOM, *arguments], env={"PATH": os.defpath, **environment}, cwd=folder)
    try:
        yield process
    finally:
        process.kill()
        process.wait()
