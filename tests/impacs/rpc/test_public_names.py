"""What operators and callers rely on: metrics, settings and the contract. Names may be added, and no more."""

import re
import shutil
import subprocess
from dataclasses import fields

from prometheus_client.metrics import MetricWrapperBase

from impacs.rpc import metrics
from impacs.rpc.settings import Settings
from tests.support.containers import ROOT, program

METRICS = """
counter impacs_background_failures_total
counter impacs_database_errors_total
counter impacs_duties_priced_total
counter impacs_jobs_finished_total state
counter impacs_jobs_resumed_total
counter impacs_jobs_submitted_total kind
counter impacs_lp_iterations_total
counter impacs_nodes_total
counter impacs_parts_lent_total
counter impacs_parts_sent_total outcome
counter impacs_parts_total
counter impacs_rpcs_total service method code
counter impacs_subjobs_finished_total state
gauge impacs_certificate_expiry_timestamp_seconds file
gauge impacs_jobs_running
gauge impacs_jobs_waiting peer
gauge impacs_queue_depth
gauge impacs_ready service
gauge impacs_secrets_stale
gauge impacs_solves_running
gauge impacs_subjobs_running
histogram impacs_gap_ratio
histogram impacs_rpc_seconds service method
histogram impacs_solve_seconds phase
"""
SETTINGS = """
host port metrics-port health-port log-level drain-seconds
tls-cert tls-key tls-ca tls-client-ca token-file callers-file peer-token-file insecure
selection-address generation-address solver-address rendering-address
data database-url database-url-file takeover-seconds keep-days
max-message-mb max-queued-jobs max-queued-per-caller
max-running-jobs max-solves threads max-job-seconds max-job-memory-mb
"""
MANUAL = (ROOT / "docs/deployment.md").read_text(encoding="utf-8")


def test_the_metrics_keep_their_names_types_and_labels():
    """Each is in the manual, with its labels, and on the dashboard."""
    found = []
    for metric in vars(metrics).values():
        if isinstance(metric, MetricWrapperBase):
            (family,) = metric.describe()
            name = family.name + "_total" * (family.type == "counter")
            found.append(" ".join([family.type, name, *metric._labelnames]))
            (row,) = re.findall(rf"^\|[^|\n]*`{name}`.*", MANUAL, re.MULTILINE)
            assert all(f"`{label}`" in row for label in metric._labelnames)
            assert name in (ROOT / "monitoring/grafana/dashboard.json").read_text()
    assert sorted(found) == METRICS.strip().splitlines()


def test_the_settings_keep_their_names():
    """Each is in the manual."""
    assert [each.name.replace("_", "-") for each in fields(Settings)] == SETTINGS.split()
    assert set(SETTINGS.split()) <= set(re.findall(r"`--([\w-]+)", MANUAL))


def test_buf_catches_a_break_of_the_released_contract(tmp_path):
    """The command of `make lint` needs no history, allows a new field, and refuses a renamed one."""
    shutil.copytree(ROOT / "proto", tmp_path / "proto")
    arguments = re.search(r"\tbuf (breaking .*)", (ROOT / "Makefile").read_text())[1].split()
    jobs = tmp_path / "proto/impacs/v1/jobs.proto"
    for old, new, allowed in [
        ("message DeleteJobResponse {", "message DeleteJobResponse { bool added = 999;", True),
        ("int32 attempts =", "int32 tries =", False),
    ]:
        jobs.write_text(jobs.read_text().replace(old, new))
        done = subprocess.run([program("buf"), *arguments], cwd=tmp_path, capture_output=True, text=True)
        assert (done.returncode == 0, "attempts" in done.stdout) == (allowed, not allowed), done
