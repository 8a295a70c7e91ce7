"""Kubernetes's own control plane on loopback. It has no nodes, so pods are admitted and never run."""

import json
import ssl
import subprocess
import urllib.request
from contextlib import ExitStack, contextmanager

from harness.ports import free_ports
from harness.waiting import wait_until
from tests.support.programs import require

TOKEN = "administrator"
CERTIFICATE = "req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=kubernetes -addext subjectAltName=IP:127.0.0.1"


class ControlPlane:
    def __init__(self, url, folder):
        self._url, self._folder = url, folder
        tls = urllib.request.HTTPSHandler(context=ssl.create_default_context(cafile=folder / "certificate.pem"))
        self._opener = urllib.request.build_opener(urllib.request.ProxyHandler({}), tls)

    def call(self, path, body=None):
        headers = {"Authorization": f"Bearer {TOKEN}", "Content-Type": "application/json"}
        request = urllib.request.Request(self._url + path, body and json.dumps(body).encode(), headers)
        with self._opener.open(request, timeout=30) as response:
            return json.load(response) if "json" in response.headers["Content-Type"] else response.read()

    def is_ready(self):
        try:
            return self.call("/readyz") == b"ok"
        except OSError:
            return False

    def helm(self, *arguments):
        command = [require("helm"), "--kubeconfig", self._folder / "kubeconfig", *arguments]
        done = subprocess.run(command, capture_output=True, text=True, env={"HOME": str(self._folder)})
        assert done.returncode == 0, done.stderr
        return done


@contextmanager
def control_plane(folder):
    store, peers, api = (f"127.0.0.1:{port}" for port in free_ports(3))
    _write_credentials(folder, f"https://{api}")
    commands = {
        "etcd": f"--data-dir etcd --unsafe-no-fsync --listen-client-urls http://{store} "
        f"--listen-peer-urls http://{peers} --advertise-client-urls http://{store}",
        "kube-apiserver": f"--etcd-servers http://{store} --bind-address 127.0.0.1 --secure-port {api.split(':')[1]} "
        "--advertise-address 127.0.0.1 --endpoint-reconciler-type none --service-cluster-ip-range 10.96.0.0/24 "
        "--tls-cert-file certificate.pem --tls-private-key-file key.pem --token-auth-file tokens.csv "
        "--service-account-key-file key.pem --service-account-signing-key-file key.pem --service-account-issuer tests",
        "kube-controller-manager": "--kubeconfig kubeconfig --secure-port 0 --leader-elect=false "
        "--controllers deployment,replicaset,serviceaccount,disruption",
    }
    plane = ControlPlane(f"https://{api}", folder)
    with ExitStack() as stack:
        for name, arguments in commands.items():
            log = stack.enter_context((folder / f"{name}.log").open("wb"))
            command = [require(name), *arguments.split()]
            process = stack.enter_context(subprocess.Popen(command, cwd=folder, stdout=log, stderr=log))
            stack.callback(process.kill)
            if name == "kube-apiserver":
                wait_until(lambda process=process: process.poll() is not None or plane.is_ready(), "the API server")
                assert process.poll() is None, (folder / f"{name}.log").read_text()[-3000:]
        yield plane


def _write_credentials(folder, url):
    request = [require("openssl"), *CERTIFICATE.split(), "-keyout", "key.pem", "-out", "certificate.pem"]
    subprocess.run(request, cwd=folder, check=True, capture_output=True)
    (folder / "tokens.csv").write_text(f"{TOKEN},admin,1,system:masters\n")
    config = {
        "clusters": [{"name": "own", "cluster": {"server": url, "certificate-authority": "certificate.pem"}}],
        "users": [{"name": "own", "user": {"token": TOKEN}}],
        "contexts": [{"name": "own", "context": {"cluster": "own", "user": "own"}}],
        "current-context": "own",
    }
    (folder / "kubeconfig").write_text(json.dumps({"apiVersion": "v1", "kind": "Config"} | config))
    (folder / "kubeconfig").chmod(0o600)
