"""No cluster runs in the tests, so the manifests are checked against the schema and the flags."""

from pathlib import Path

import pytest
import typer.main
import yaml
from kubernetes_validate import validate

from dueline.cli.app import app

FOLDER = Path(__file__).parents[2] / "deploy" / "kubernetes"
LISTED = yaml.safe_load((FOLDER / "kustomization.yaml").read_text())["resources"]
RESOURCES = [each for name in LISTED for each in yaml.safe_load_all((FOLDER / name).read_text())]


@pytest.mark.parametrize("resource", RESOURCES, ids=lambda resource: resource["kind"])
def test_a_resource_fits_the_api(resource):
    assert validate(resource, "1.32", strict=True)


def test_the_deployment_sets_only_real_variables_and_its_solves_fit_its_limit():
    [container] = RESOURCES[0]["spec"]["template"]["spec"]["containers"]
    values = {each["name"]: each.get("value") for each in container["env"]}
    known = {option.envvar for option in typer.main.get_command(app).commands["serve"].params}
    assert values.keys() - known == {"REDIS_PASSWORD"}
    solves = (int(values["DUELINE_WORKERS"]) + 1) * int(values["DUELINE_SOLVE_MEMORY_MIB"])
    assert solves + 512 <= 1024 * int(container["resources"]["limits"]["memory"].removesuffix("Gi"))
