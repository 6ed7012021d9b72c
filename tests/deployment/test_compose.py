"""The services as the compose file starts them, watched by a real Prometheus with the shipped settings."""

import json
import math
import os
import re
import shutil
import subprocess
import sys
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from urllib.error import HTTPError, URLError
from urllib.parse import urlencode
from urllib.request import ProxyHandler, build_opener

import pytest
import trustme
import yaml

import impacs_client as api
from impacs.problem import Options
from impacs.rpc.settings import PORTS
from impacs_client.remote import Client, Credentials, NotFoundError, UnauthenticatedError
from tests.support.containers import ROOT, Container, program, start
from tests.support.servers import EXAMPLES, free_port, until

TOKEN = "caller-secret"
MONITORING = ROOT / "monitoring"
COMPOSE = yaml.safe_load((ROOT / "compose.yaml").read_text())["services"]
RULES = yaml.safe_load((MONITORING / "alerts.yml").read_text())["groups"][0]["rules"]


def as_container(name, postgres):
    variables = {"IMPACS_TOKEN": TOKEN, "POSTGRES_PASSWORD": postgres.PASSWORD}
    environment = {
        key: re.sub(r"\$\{(\w+).*?\}", lambda match: variables[match[1]], value).replace(
            "database:5432/impacs", postgres.url.partition("@")[2]
        )
        for key, value in COMPOSE[name]["environment"].items()
    }
    container = Container(COMPOSE[name]["command"], environment, [])
    container.hosts.append(f"{name}:{container.port}")
    return container


@pytest.fixture(scope="module")
def services(kernels, postgres, tmp_path_factory):
    with ExitStack() as stack:
        containers = [as_container(name, postgres) for name in PORTS]
        # The compose file has no TLS, and so no expiry to show. Rendering calls nobody, so it can have this.
        containers[-1].files["/ca.pem"] = trustme.CA().cert_pem.bytes()
        containers[-1].environment["IMPACS_TLS_CA"] = "/ca.pem"
        yield start(containers, tmp_path_factory.mktemp("compose"), stack)


@pytest.fixture(scope="module")
def client(services):
    with Client(services["coordinator"].address, Credentials(TOKEN)) as client:
        yield client


def scrape_settings(services):
    """The shipped file, faster, and with what DNS would answer in place of the look-up."""
    settings = yaml.safe_load((MONITORING / "prometheus.yml").read_text())
    settings["global"] = {"scrape_interval": "500ms", "evaluation_interval": "500ms"}
    (job,) = settings["scrape_configs"]
    (lookup,) = job.pop("dns_sd_configs")
    found = [
        f"127.0.0.1:{service.metrics_port}"
        for name, service in services.items()
        if COMPOSE[name]["networks"]["default"]["aliases"] == lookup["names"]
        and int(service.container.environment["IMPACS_METRICS_PORT"]) == lookup["port"]
    ]
    job["static_configs"] = [{"targets": found}]
    return yaml.safe_dump(settings)


@pytest.fixture(scope="module")
def query(services, tmp_path_factory):
    """Asks Prometheus, once it has scraped all five. It gives the labels and value of each series."""
    folder, address = tmp_path_factory.mktemp("prometheus"), f"127.0.0.1:{free_port()}"
    shutil.copy(MONITORING / "alerts.yml", folder)
    (folder / "prometheus.yml").write_text(scrape_settings(services))
    flags = ["--config.file=prometheus.yml", "--storage.tsdb.path=data", f"--web.listen-address={address}"]

    def query(expression):
        url = f"http://{address}/api/v1/query?{urlencode({'query': expression})}"
        try:
            with build_opener(ProxyHandler({})).open(url) as answer:
                return [(s["metric"], float(s["value"][1])) for s in json.load(answer)["data"]["result"]]
        except URLError as error:
            if isinstance(error, HTTPError) and error.code != 503:
                pytest.fail(f"{expression}: {error.read()}")
            assert process.poll() is None
            return []  # it is starting

    with subprocess.Popen([program("prometheus"), *flags, "--log.level=error"], cwd=folder) as process:
        try:
            until(lambda: query("sum(impacs_ready) == 5"))
            yield query
        finally:
            process.kill()


def alerts(query):
    return {(labels["alertname"], labels.get("service")) for labels, _ in query("ALERTS")}


def healthcheck(service):
    _, _, *arguments = COMPOSE[service.name]["healthcheck"]["test"]
    proxy = {"http_proxy": f"http://127.0.0.1:{free_port()}", "no_proxy": ""}  # nothing listens there
    environment = os.environ | service.environment | proxy
    return subprocess.run([sys.executable, *arguments], env=environment, capture_output=True).returncode


def test_the_services_solve(services, client):
    """They pass their health check, and ask for the token although they have no TLS."""
    assert healthcheck(services["solver"]) == 0
    assert client.solve(api.load(EXAMPLES / "four-buses")).schedule.objective == 21989
    with Client(services["coordinator"].address, Credentials()) as other, pytest.raises(UnauthenticatedError):
        other.presets()


def test_every_query_is_answered(client, query):
    """After some work every panel has a number, and every metric and label that an alert names exists."""
    panels = json.loads((MONITORING / "grafana/dashboard.json").read_text())["panels"]
    unanswered = {re.sub(r"\$__\w+", "5m", each["expr"]) for panel in panels for each in panel["targets"]}
    problem = api.load(EXAMPLES / "four-buses")
    for _ in range(20):  # a rate needs a series to grow between two scrapes
        client.feed("depot", problem.buses)
        client.solve(problem, Options(time_limit=5))
        with pytest.raises(NotFoundError):
            client.job("unknown")
        scrapes = query("min(count_over_time(impacs_ready[1h]))")
        until(lambda before=scrapes: query("min(count_over_time(impacs_ready[1h]))") != before)
        unanswered -= {each for each in unanswered if any(math.isfinite(value) for _, value in query(each))}
        if not unanswered:
            break
    assert not unanswered
    for rule in RULES:
        query(rule["expr"])
        for name, matchers in re.findall(r"\b(up|impacs_\w+)(\{.*?\})?", rule["expr"]):
            any_code = re.sub(r'code=~?".*?"', 'code!=""', matchers)
            until(partial(query, name + any_code))  # the last scrape may have begun before the last call
    until(partial(query, "impacs_solver_demand"))
    assert not {name for name, _ in alerts(query)} & {"ImpacsServiceDown", "ImpacsDatabaseAway"}


def test_real_failures_raise_alerts(services, postgres, query):
    """A dead service and a lost database each set their alert pending. This comes after those above."""
    services["rendering"].kill()
    postgres.crash()
    assert healthcheck(services["rendering"]) == 1
    expected = {("ImpacsServiceDown", "rendering"), ("ImpacsReplicaUnreachable", None)}
    until(lambda: alerts(query) >= {*expected, ("ImpacsDatabaseAway", None)})
    assert ("ImpacsServiceDown", "solver") not in alerts(query)


def test_each_alert_fires_when_it_should():
    """promtool plays a healthy day, on which none fires, and then a trouble for each."""
    cases = Path(__file__).with_name("alert_cases.yml")
    assert set(re.findall(r'alertname="(\w+)"', cases.read_text())) == {rule["alert"] for rule in RULES}
    for command in (["check", "config", MONITORING / "prometheus.yml"], ["test", "rules", cases]):
        done = subprocess.run([program("promtool"), *command], capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr


def test_the_image_has_the_kernels_of_every_method(kernels):
    """A pod cannot keep what it compiles, so each would do that again in its first job."""
    sources = (path for package in ("shared", "services") for path in (ROOT / package).rglob("*.py"))
    assert kernels >= {path.parent.name for path in sources if b"\n@kernel\n" in path.read_bytes()}
