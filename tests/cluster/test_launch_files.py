"""The files that launch a cluster, as far as they can be checked without a cloud."""

import json
import os
import re
import shlex
import subprocess
import sys
from importlib.resources import files

import jsonschema
import pytest
import yaml

from rayopt.version import __version__
from tests.cluster.support import ROOT

LAUNCH = ROOT / "cluster"


def rayjob():
    claim, job = yaml.safe_load_all((LAUNCH / "rayjob.yaml").read_text())
    return claim, job["spec"]


def test_the_ray_up_file_fits_rays_schema():
    pytest.importorskip("ray", minversion=rayjob()[1]["rayClusterSpec"]["rayVersion"])
    schema = json.loads((files("ray") / "autoscaler" / "ray-schema.json").read_text())
    jsonschema.validate(yaml.safe_load((LAUNCH / "aws.yaml").read_text()), schema)


def test_the_rayjob_writes_to_a_volume_that_outlives_it():
    claim, job = rayjob()
    pod = job["rayClusterSpec"]["headGroupSpec"]["template"]["spec"]
    (volume,), (mount,) = pod["volumes"], pod["containers"][0]["volumeMounts"]
    assert volume["persistentVolumeClaim"]["claimName"] == claim["metadata"]["name"]
    assert mount["name"] == volume["name"]
    words = shlex.split(job["entrypoint"])
    assert words[words.index("--out") + 1].startswith(mount["mountPath"] + "/")


def test_the_download_from_aws_takes_a_folder_of_its_own():
    [line] = re.findall(r"ray rsync-down .*", (LAUNCH / "aws.yaml").read_text())
    assert re.fullmatch(r"results/[^/]+/", shlex.split(line)[-1])


# Stands in for `ray job submit`, whose server is slow to start. It prints all that a job lists.
RAY = """
import os, subprocess, sys, yaml
runtime = yaml.safe_load(open(sys.argv[sys.argv.index("--runtime-env") + 1]))
print(sys.argv, runtime, flush=True)
modules = os.path.dirname(*runtime["py_modules"])
head = {"PATH": os.environ["PATH"], "PYTHONPATH": modules}
subprocess.run(sys.argv[sys.argv.index("--") + 1 :], env=head, check=True)
"""
RAYOPT = "import json, os, sys; print(json.dumps([sys.argv[4:], dict(os.environ)]))"


@pytest.mark.parametrize("option", [[], ["--tracking-uri", "{}"], ["--tracking-uri={}"]])
def test_a_job_gets_mlflows_variables_and_lists_no_secret(option, tmp_path):
    for name, code in {"ray": RAY, "rayopt": RAYOPT}.items():
        (tmp_path / name).write_text(f"#!{sys.executable}\n{code}")
        (tmp_path / name).chmod(0o700)
    uri = "http://ann:hunter2@host.invalid/?a=b"
    wanted = {"MLFLOW_TRACKING_TOKEN": "hunter3 '$x", "MLFLOW_EXPERIMENT_NAME": "my roofs"}
    given = wanted | {"MLFLOW_TRACKING_URI": "http://other.invalid" if option else uri}
    listed, ran = subprocess.check_output(
        [LAUNCH / "submit.sh", "my roof.toml", *(word.format(uri) for word in option), "--local"],
        env=os.environ | given | {"PATH": f"{tmp_path}:{os.environ['PATH']}"},
        text=True,
    ).splitlines()
    arguments, variables = json.loads(ran)
    assert "hunter" not in listed
    assert arguments == ["my roof.toml", "--local"]
    assert variables.items() >= (wanted | {"MLFLOW_TRACKING_URI": uri}).items()


def test_the_files_agree_on_versions():
    text = "".join(path.read_text() for path in LAUNCH.iterdir())
    ray_version = rayjob()[1]["rayClusterSpec"]["rayVersion"]
    assert set(re.findall(r"rayproject/ray:([\d.]+)", text)) == {ray_version}
    assert set(re.findall(r"/rayopt:([\d.]+)", text)) == {__version__}
