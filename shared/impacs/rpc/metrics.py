"""Every Prometheus metric. No label takes a value from a caller, so none can grow without bound."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, disable_created_metrics

disable_created_metrics()  # type: ignore[no-untyped-call]

REGISTRY = CollectorRegistry()
_SECONDS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 120, 300, 600, 1800, 3600)
_GAPS = (0, 0.0001, 0.001, 0.0025, 0.005, 0.01, 0.02, 0.05, 0.1)


def _counter(name: str, text: str, *labels: str) -> Counter:
    return Counter(f"impacs_{name}", text, labels, registry=REGISTRY)


def _gauge(name: str, text: str, *labels: str) -> Gauge:
    return Gauge(f"impacs_{name}", text, labels, registry=REGISTRY)


def _histogram(name: str, text: str, buckets: tuple[float, ...], *labels: str) -> Histogram:
    return Histogram(f"impacs_{name}", text, labels, registry=REGISTRY, buckets=buckets)


READY = _gauge("ready", "1 while the service reports itself healthy.", "service")
RPCS = _counter("rpcs_total", "Calls that have ended.", "service", "method", "code")
RPC_SECONDS = _histogram("rpc_seconds", "How long calls took.", _SECONDS, "service", "method")
BACKGROUND_FAILURES = _counter("background_failures_total", "Errors in threads that serve no call.")
CERTIFICATE_EXPIRY = _gauge("certificate_expiry_timestamp_seconds", "When a TLS file expires.", "file")
SECRETS_STALE = _gauge("secrets_stale", "1 while a changed file of tokens or certificates cannot be used.")

QUEUE_DEPTH = _gauge("queue_depth", "Jobs and subjobs that have no solver yet, on all coordinators.")
JOBS_RUNNING = _gauge("jobs_running", "Jobs that this coordinator is driving.")
JOBS_WAITING = _gauge("jobs_waiting", "Jobs and subjobs that wait for an inner service.", "peer")
JOBS_SUBMITTED = _counter("jobs_submitted_total", "Jobs that this coordinator took in.", "kind")
JOBS_FINISHED = _counter("jobs_finished_total", "Jobs that this coordinator finished.", "state")
JOBS_RESUMED = _counter("jobs_resumed_total", "Times that a job was started again after a failure.")
SUBJOBS_RUNNING = _gauge("subjobs_running", "Days and garages of jobs that this coordinator is driving.")
SUBJOBS_FINISHED = _counter("subjobs_finished_total", "Subjobs that this coordinator finished.", "state")
DATABASE_ERRORS = _counter(
    "database_errors_total", "Times that the database could not be reached, or refused."
)

SOLVES_RUNNING = _gauge("solves_running", "Searches that this solver is running.")
PARTS = _counter("parts_total", "Subproblems solved for this solver's searches, here or elsewhere.")
PARTS_SENT = _counter("parts_sent_total", "Subproblems that this solver sent to others.", "outcome")
PARTS_LENT = _counter("parts_lent_total", "Subproblems that this solver solved for others.")
SOLVE_SECONDS = _histogram("solve_seconds", "The time of each job in each phase.", _SECONDS, "phase")
LP_ITERATIONS = _counter("lp_iterations_total", "Iterations of the LP solver.")
NODES = _counter("nodes_total", "Nodes of the search tree.")
DUTIES_PRICED = _counter("duties_priced_total", "Duties that pricing has given to the LP.")
GAP = _histogram("gap_ratio", "The final gap to the proven bound, as a share of the objective.", _GAPS)

# Prometheus sees no increase in a series that begins at 1, and would miss the first failed job.
for _state in ("succeeded", "failed", "cancelled"):
    JOBS_FINISHED.labels(_state)
    SUBJOBS_FINISHED.labels(_state)
for _kind in ("day", "week", "roster"):
    JOBS_SUBMITTED.labels(_kind)
for _peer in ("selection", "generation", "solver"):
    JOBS_WAITING.labels(_peer)
for _outcome in ("solved", "returned", "lost"):
    PARTS_SENT.labels(_outcome)
