// Streams a bus schedule to IMPACS, follows its job, and fetches the duties and the report.
// It knows IMPACS only from the .proto files.
import { randomUUID } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import grpc from "@grpc/grpc-js";
import protoLoader from "@grpc/proto-loader";

const { IMPACS_SERVER = "localhost:50051", IMPACS_TOKEN, IMPACS_TLS_CA } = process.env;
const TIME_LIMIT = 10;

const { FeedService, JobService } = grpc.loadPackageDefinition(
  protoLoader.loadSync(["impacs/v1/feeds.proto", "impacs/v1/jobs.proto"], {
    includeDirs: [fileURLToPath(new URL("../../proto", import.meta.url))],
    enums: String,
    defaults: true,
  }),
).impacs.v1;

const headers = new grpc.Metadata();
if (IMPACS_TOKEN) headers.set("authorization", `Bearer ${IMPACS_TOKEN}`);

const within = (seconds) => ({ deadline: Date.now() + 1000 * seconds });

// Only a server on this machine is called without TLS, so that the token never travels in the clear.
function credentials() {
  if (IMPACS_TLS_CA) return grpc.credentials.createSsl(readFileSync(IMPACS_TLS_CA));
  const local = /^(localhost|127\.0\.0\.1|\[::1\]):\d+$/.test(IMPACS_SERVER);
  return local ? grpc.credentials.createInsecure() : grpc.credentials.createSsl();
}

// After UNAVAILABLE any call may be made again: a feed's request id keeps it from being stored twice.
async function retrying(call) {
  for (let tries = 1; ; tries++) {
    try {
      return await call();
    } catch (error) {
      if (error.code !== grpc.status.UNAVAILABLE || tries === 5) throw error;
      await sleep(1000 * tries);
    }
  }
}

function sendFeed(feeds, header, buses) {
  return new Promise((resolve, reject) => {
    const stream = feeds.sendFeed(headers, within(60), (error, answer) => (error ? reject(error) : resolve(answer)));
    stream.write({ header });
    stream.write({ points: buses.points.map((point, index) => ({ index, point })), allowances: buses.allowances });
    buses.boards.forEach((board, position) => stream.write({ boards: [{ ...board, position }] }));
    stream.end({ commit: true });
  });
}

async function watch(jobs, jobId) {
  let job;
  for await ({ job } of jobs.watchJob({ jobId }, headers, within(3600))) {
    console.error(job.state, job.progress?.phase ?? "", job.progress?.objective ?? "");
  }
  return job;
}

async function fetchDocument(jobs, jobId, name) {
  const chunks = await jobs.getDocuments({ jobId, documents: { names: [name] } }, headers, within(120)).toArray();
  return Buffer.concat(chunks.map(({ chunk }) => chunk.data));
}

function clock(minutes) {
  return [Math.floor(minutes / 60), minutes % 60].map((part) => String(part).padStart(2, "0")).join(":");
}

async function main(file, preset) {
  if (!preset) throw new Error("usage: node feed.js BUSES.json PRESET");
  const buses = JSON.parse(readFileSync(file, "utf8"));
  const feeds = new FeedService(IMPACS_SERVER, credentials());
  const jobs = new JobService(IMPACS_SERVER, credentials());

  const header = { requestId: randomUUID(), name: buses.name, solve: { preset, options: { timeLimit: TIME_LIMIT } } };
  const { stored, jobId } = await retrying(() => sendFeed(feeds, header, buses));
  console.log(`${stored.name}, version ${stored.version}, job ${jobId}`);

  const job = await retrying(() => watch(jobs, jobId));
  if (job.state !== "STATE_SUCCEEDED") throw new Error(`${job.state} ${job.error}`);

  const { result } = await retrying(() => promisify(jobs.getResult).call(jobs, { jobId }, headers, within(60)));
  const work = ({ board, start, end }) => `board ${board} ${clock(start)}-${clock(end)}`;
  for (const duty of result.schedule.duties) console.log(`Duty ${duty.name}: ${duty.spells.map(work).join(", ")}`);
  for (const { spell, reason } of result.schedule.uncovered) console.log(`Uncovered: ${work(spell)}: ${reason}`);
  writeFileSync("report.html", await retrying(() => fetchDocument(jobs, jobId, "report.html")));
}

main(...process.argv.slice(2)).catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
