// What the server sends and takes, for the JSDoc types. Times are minutes after midnight.

type Child = Node | string | number | false | null | undefined | Child[];

interface Fault {
  cause: string;
  source?: string | null;
  line?: number | null;
}
interface Named {
  name: string;
  description: string;
}
interface Breach {
  rule: string;
  message: string;
}
/** What undo and redo would each take back or do again. */
interface Steps {
  undo: string | null;
  redo: string | null;
}

// The folder

/** What a stored schedule says of itself. */
interface Stated {
  duties: number;
  objective: number;
}
interface Listed {
  id: string;
  name: string;
  problem: string | null;
  stated: Stated | null;
  modified: number;
  solving: boolean;
}
interface Folder {
  name: string;
  scenarios: Listed[];
  problems: { path: string; kind: string }[];
  examples: Named[];
  presets: Named[];
  server: string | null;
  max_upload: number;
}
interface Job {
  id: string;
  name: string;
  state: string;
  duties: number | null;
  objective: number | null;
  created: number;
  by: string;
  has_result: boolean;
}
interface Coordinator {
  jobs: Job[];
  bus_schedules: { name: string; version: number; boards: number; created: number }[];
}

// The problem and its schedule

type Relief = [arrival: number, departure: number, point: number, route: string];
interface Board {
  number: string;
  garage: string;
  reliefs: Relief[];
  layovers: [number, number][];
}
interface Problem {
  name: string;
  title: string;
  source: string;
  agreement: string;
  date: string | null;
  revision: string;
  types: string[];
  garages: string[];
  points: { code: string; name: string }[];
  boards: Board[];
  notes: string[];
  has: { settings: boolean; network: boolean; travel: boolean; week: boolean };
  /** How they were chosen, if the boards are made of trips. */
  blocks: string | null;
  command: string;
}
interface Work {
  board: string;
  start: number;
  end: number;
}
/** `b` is the board's place in the problem, or -1 if the work fits no board. */
interface Spell extends Work {
  b: number;
  from: string;
  to: string;
  stand_by?: [number, number][];
}
interface Duty {
  name: string;
  type: string;
  garage: string;
  on: number;
  off: number;
  paid: number;
  spells: Spell[];
  breaks: [start: number, end: number, name: string][];
  pay: [string, number][];
  penalties: [string, number][];
  breaches: Breach[];
  locked: boolean;
  overridden: boolean;
}
/** A part of a crew's travel. */
interface Leg {
  start: number;
  end: number;
  by: "bus" | "walk" | "car";
  service: string;
  to: string;
}
interface Totals {
  duties: number;
  types: Record<string, number>;
  paid: number;
  platform: number;
  penalty: number;
  objective: number;
  gap: number | null;
  uncovered: number;
  over_cover: number;
  broken: number;
  overridden: number;
  /** Only for a timetable's trips. `total` adds the cost of the buses to the objective. */
  buses: { count: number; dead: number; total: number } | null;
}
interface State {
  revision: string;
  totals: Totals;
  uncovered: (Spell & { reason: string })[];
  breaches: Breach[];
  warnings: string[];
  history: Steps;
}
interface Schedule extends State {
  duties: Duty[];
}
interface Delta extends State {
  changed: Duty[];
  removed: string[];
  reload: boolean;
}

// Editing

type Edit =
  | { kind: "MoveWork"; work: Work[]; to: string }
  | { kind: "NewDuty"; work: Work[] }
  | { kind: "DropWork"; duty: string; work?: Work[] }
  | { kind: "ExchangeWork"; first: Work; second: Work }
  | { kind: "ExchangeRemainders"; first: string; second: string; at: number }
  | { kind: "MoveChangeover"; board: string; at: number; to: number }
  | { kind: "ChangeType"; duty: string; type: string }
  | { kind: "Lock"; duties: string[]; locked: boolean }
  | { kind: "Override"; duty: string }
  | { kind: "Rename"; duty: string; name: string };
interface Judgement {
  accepted: boolean;
  change: number;
  refusals: Breach[];
  /** The duties that the edit changes, as they would be. */
  after?: Duty[];
}
/** A number is the change in the objective, and a word is why the work cannot go there. */
interface Targets {
  move: Record<string, number | string>;
  swap: Record<string, { work: Work; change: number }>;
  remainders: Record<string, { at: number; change: number }>;
  left: Breach[];
}
interface Suggestion {
  duty: Duty;
  edit: Edit;
  change: number;
  taken_from: string[];
  breaches: Breach[];
}

// Solving and comparing

interface Task {
  kind: "solve" | "week" | "roster";
  state: "running" | "stopping" | "done" | "failed";
  phase: string;
  seconds: number;
  time_limit: number;
  objective: number | null;
  bound: number | null;
  duties: number | null;
  trace: [seconds: number, objective: number | null, bound: number | null][];
  message: string;
}
interface Status {
  revision: string;
  problem: string;
  roster: string | null;
  task: Task | null;
  found: Stated | null;
}
interface Pair {
  first: Duty | null;
  second: Duty | null;
}
interface Comparison {
  totals: [Totals, Totals];
  same: number;
  pairs: Pair[];
}

// Files of TOML

type Value = string | number | boolean | Value[] | Table;
interface Table {
  [key: string]: Value | undefined;
}
type Path = (string | number)[];
interface Change {
  path: Path;
  value: Value | null;
}
interface Schema {
  $ref?: string;
  $defs?: Record<string, Schema>;
  anyOf?: Schema[];
  type?: string;
  format?: string;
  enum?: string[];
  default?: Value | null;
  description?: string;
  required?: string[];
  properties?: Record<string, Schema>;
  additionalProperties?: Schema | boolean;
  items?: Schema;
}
interface Effect {
  broken: { name: string; breaches: Breach[] }[];
  mended?: string[];
  totals?: Totals;
  boards_change?: boolean;
}
interface TomlFile {
  revision: string;
  name: string;
  toml: string;
  values: Table;
  schema: Schema;
  presets: Named[];
  measures?: string[];
}
interface Trial {
  toml: string;
  values: Table;
  faults: Fault[];
  saved: boolean;
  revision: string;
  effect: Effect | null;
  measures?: string[];
}

// The network

interface Place {
  name: string;
  lat: number | null;
  lon: number | null;
}
interface Stop extends Place {
  id: string;
  terminus: boolean;
}
interface Network {
  stops: Stop[];
  links: [number, number][];
  garages: Place[];
  points: (Place & { stops: string[]; mid_trip: boolean })[];
}

// The roster

interface DayDuty {
  name: string;
  type: string;
  garage: string;
  on: number;
  off: number;
  paid: number;
}
interface Line {
  name: string;
  kind: string;
  garage: string;
  days: (string | null)[];
  content: number;
  paid: number;
  breaches: Breach[];
}
interface Roster {
  lines: Line[];
  open: { day: number; duty: string; reason: string }[];
  breaches: Breach[];
  objective: number;
  bound: number | null;
}
interface Week {
  revision: string;
  week: Record<string, DayDuty[]> | null;
  outdated: boolean;
  rules: string;
  kinds: string[];
  history: Steps;
  roster: Roster | null;
}
type RosterEdit =
  | { kind: "Assign"; line: string; day: number; duty: string | null }
  | { kind: "SetKind"; line: string; to: string }
  | { kind: "RenameLine"; line: string; name: string };
