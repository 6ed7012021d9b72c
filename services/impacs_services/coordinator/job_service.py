"""JobService."""

import re
import time
from collections.abc import Iterator
from threading import Event, Lock

import grpc

from impacs.errors import Fault, InputError
from impacs.inner.v2.rendering_pb2 import RenderRequest
from impacs.rpc import metrics
from impacs.rpc.callers import CALLER
from impacs.rpc.errors import UnavailableError
from impacs.rpc.logs import log
from impacs.rpc.settings import Settings
from impacs.v1 import jobs_pb2 as pb
from impacs.v1.documents_pb2 import DocumentChoice
from impacs.v1.jobs_pb2_grpc import JobServiceServicer
from impacs.v1.planning_pb2 import RenderRosterRequest, RenderScheduleRequest, RenderWeekRequest
from impacs.v1.problem_pb2 import Result
from impacs_services.coordinator import admission, revising
from impacs_services.coordinator.paging import page
from impacs_services.coordinator.peers import Peers
from impacs_services.coordinator.store import jobs
from impacs_services.coordinator.store.database import Database
from impacs_services.coordinator.store.requests import Once
from impacs_services.coordinator.workflows import Workflows

Context = grpc.ServicerContext

_PROBLEM_FIELDS = ("problem", "days", "week", "rules")


class JobService(JobServiceServicer):
    """Every answer comes from the database, so any coordinator can give it."""

    def __init__(
        self, database: Database, workflows: Workflows, peers: Peers, settings: Settings, draining: Event
    ) -> None:
        self._database, self._workflows, self._peers = database, workflows, peers
        self._settings, self._draining = settings, draining
        self._checking = Lock()  # a burst of new jobs must not crowd out the status calls

    def SubmitJob(self, request: pb.SubmitJobRequest, _: Context) -> pb.SubmitJobResponse:
        once = Once(request.request_id, request, pb.SubmitJobResponse)
        with self._database.read() as connection:
            if earlier := once.answer(connection):
                return earlier
            admission.require_room(connection, self._settings)
        with self._checking:
            spec = admission.complete(self._database, request.spec, self._settings, "spec")
        with self._database.write() as connection:
            if earlier := once.answer(connection):
                return earlier
            job = admission.admit(connection, spec, self._settings)
            response = once.record(connection, pb.SubmitJobResponse(job=job))
        log.info("job queued", job=job.id)
        self._workflows.enqueue(job.id)
        return response

    def GetJob(self, request: pb.GetJobRequest, _: Context) -> pb.GetJobResponse:
        return pb.GetJobResponse(job=self._job(request.job_id))

    def ListJobs(self, request: pb.ListJobsRequest, _: Context) -> pb.ListJobsResponse:
        if not re.fullmatch("[0-9]{0,9}", request.page_token):
            raise InputError([Fault("it is not one that a page gave", "page_token")])
        with self._database.read() as connection:
            before = int(request.page_token or 0)
            found, token = page(
                request.page_size,
                lambda size: jobs.page(connection, before, size, request.state, request.name),
                lambda numbered: numbered[0],
            )
        return pb.ListJobsResponse(jobs=[job for _, job in found], next_page_token=token)

    def WatchJob(self, request: pb.WatchJobRequest, context: Context) -> Iterator[pb.WatchJobResponse]:
        sent, began = None, time.monotonic()
        while context.is_active():
            if (job := self._job(request.job_id)) != sent:
                yield pb.WatchJobResponse(job=(sent := job))
            if job.state not in jobs.ACTIVE:
                return
            if self._draining.wait(0.05 if time.monotonic() - began < 2 else 0.2):
                raise UnavailableError("the coordinator is stopping; the job is kept")

    def CancelJob(self, request: pb.CancelJobRequest, _: Context) -> pb.CancelJobResponse:
        jobs.require_whole(request.job_id)
        with self._database.write() as connection:
            job = jobs.get(connection, request.job_id)
            if job.state not in jobs.ACTIVE:
                return pb.CancelJobResponse(job=job)
            is_queued = jobs.cancel(connection, job, cancelled_by=job.cancelled_by or CALLER.get().name)
            job = jobs.get(connection, job.id)
        metrics.JOBS_FINISHED.labels("cancelled").inc(is_queued)
        log.info("job cancelled")
        return pb.CancelJobResponse(job=job)

    def DeleteJob(self, request: pb.DeleteJobRequest, _: Context) -> pb.DeleteJobResponse:
        jobs.require_whole(request.job_id)
        with self._database.write() as connection:
            jobs.delete(connection, request.job_id)
        log.info("job deleted")
        return pb.DeleteJobResponse()

    def GetResult(self, request: pb.GetResultRequest, _: Context) -> pb.GetResultResponse:
        jobs.require_whole(request.job_id)
        with self._database.read() as connection:
            revision = jobs.revision(connection, request.job_id, request.revision)
            spec = jobs.spec(connection, request.job_id) if request.with_problem else pb.JobSpec()
        given = {field.name: value for field, value in spec.ListFields() if field.name in _PROBLEM_FIELDS}
        return pb.GetResultResponse(
            result=revision.result, revision=revision.number, created_by=revision.created_by, **given
        )

    def GetDocuments(
        self, request: pb.GetDocumentsRequest, context: Context
    ) -> Iterator[pb.GetDocumentsResponse]:
        jobs.require_whole(request.job_id)
        with self._database.read() as connection:
            spec = jobs.spec(connection, request.job_id)
            find = jobs.revision if spec.days or spec.HasField("week") else jobs.with_schedule
            result = find(connection, request.job_id, request.revision).result
        for chunk in self._peers.render(_to_render(spec, result, request.documents), context):
            yield pb.GetDocumentsResponse(chunk=chunk)

    def EditJob(self, request: pb.EditJobRequest, _: Context) -> pb.EditJobResponse:
        jobs.require_whole(request.job_id)
        return revising.edit(self._database, request)

    def UndoEdit(self, request: pb.UndoEditRequest, _: Context) -> pb.UndoEditResponse:
        jobs.require_whole(request.job_id)
        return revising.step(self._database, request, "undo", pb.UndoEditResponse)

    def RedoEdit(self, request: pb.RedoEditRequest, _: Context) -> pb.RedoEditResponse:
        jobs.require_whole(request.job_id)
        return revising.step(self._database, request, "redo", pb.RedoEditResponse)

    def _job(self, job: str) -> pb.Job:
        jobs.require_whole(job)
        with self._database.read() as connection:
            return jobs.get(connection, job)


def _to_render(spec: pb.JobSpec, result: Result, choice: DocumentChoice) -> RenderRequest:
    if spec.days:
        return RenderRequest(week=RenderWeekRequest(days=spec.days, schedules=result.days, documents=choice))
    if spec.HasField("week"):
        roster = RenderRosterRequest(week=spec.week, rules=spec.rules, roster=result.roster, documents=choice)
        return RenderRequest(roster=roster)
    day = RenderScheduleRequest(problem=spec.problem, schedule=result.schedule, documents=choice)
    return RenderRequest(day=day)
