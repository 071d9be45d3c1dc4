import type { Match } from "../answers/grading/grade";
import type { Range } from "../base/range";
import type { ReadOptions } from "../batch/cases/case-file";
import type { Reading } from "../batch/cases/fields";
import type { Overview } from "../batch/results/overview";
import type { RunComparison } from "../batch/runs/comparison";
import type { Shard } from "../batch/runs/manifest";
import type { Result } from "../batch/runs/result";
import type { Summary } from "../batch/runs/summary";
import type { Detector } from "../detector/detector";
import type { Companion } from "../detector/recipes";
import type { MenuName } from "../detector/train";
import type { Provider } from "../engine/runtime/gpu";
import type { CacheState } from "../engine/weights/converted-cache";
import type { Precision } from "../engine/weights/plan";
import type { Question } from "../method/question";
import type { CaseLink } from "../prompts/examples/read";
import type { FoundPrompt } from "../prompts/found";
import type { Answers } from "../prompts/rendering";
import type { Surveyed } from "../prompts/workspace/survey";
import type { Replies } from "../report/replies";
import type { Report, Sketch } from "../report/schema";
import type { DiagnosisStep, Neutralization, Screen, SpanRule } from "../report/vocabulary";
import type { WhyResult } from "../report/why";
import type { ServerSettings } from "../served/connection";
import type { Cost } from "../served/cost";
import type { CallList, Investigated, Marked, OpenedCall, RecordingRequest } from "./investigation";
import type { Place } from "./resolve";

/** Everything that the editor and the command line can ask for. Requests and results are plain data. */
export interface Service {
  /** What is on disk, and what the catalogue offers. */
  models(request: Pick<Settings, "precision">, job: Job): Promise<ModelListing[]>;
  /** The runtime, its providers and the folders that it reads. Loads no model. */
  environment(request: Pick<Settings, "device">, job: Job): Promise<Environment>;
  /** The cache of converted models, as it was before `clear`. */
  converted(request: { clear: boolean }, job: Job): Promise<CacheState>;
  /** The bytes that fetching the model takes; 0 where it is on disk. */
  downloadSize(request: { model: string }, job: Job): Promise<number>;
  fetch(request: WantedFiles, job: Job): Promise<void>;
  /** The names of a server's models. Unless it is `patient`, a server that is not there fails at once. */
  served(request: ServerSettings & { patient?: boolean }, job: Job): Promise<string[]>;
  /** For this and all that follows, the model must be on disk: nothing is downloaded unasked. */
  ask(request: AskRequest, job: Job): Promise<Replies>;
  why(request: WhyRequest, job: Job): Promise<WhyResult>;
  investigate(request: WhyRequest, job: Job): Promise<Investigated>;
  /** Null for a file that is no log. */
  calls(request: { file: string }, job: Job): Promise<CallList | null>;
  call(request: { file: string; call: number }, job: Job): Promise<OpenedCall>;
  /** The last call of a log that the prompt `name` of a file has made, with the values that give it. */
  matchingCall(
    request: { log: string; root: string; path: string; name?: string },
    job: Job,
  ): Promise<{ call: number; values?: Answers }>;
  /** Starts the recorder's proxy, and gives the variables that lead a program to it. */
  beginRecording(
    request: RecordingRequest,
    job: Job,
  ): Promise<{ env: Record<string, string>; notes: readonly string[] }>;
  endRecording(request: object, job: Job): Promise<{ calls: number; summary: string }>;
  inspect(request: InspectRequest, job: Job): Promise<Report>;
  /** Gives an outcome for each prompt, in their order. */
  check(request: CheckRequest, job: Job): Promise<Checked[]>;
  /** What the cache holds for each question, without loading the model. Null where a model is not on disk. */
  cached(
    request: Omit<InspectRequest, "question"> & { questions: readonly Question[] },
    job: Job,
  ): Promise<(Report | undefined)[] | null>;
  /** The prompts of a folder. After the first time, only what the `changed` paths affect is read again. */
  prompts(request: { root: string; changed: readonly string[] }, job: Job): Promise<ListedFile[]>;
  /** How a case file would be read. Loads no model. */
  survey(request: { file: string } & ReadOptions, job: Job): Promise<Reading>;
  evaluate(request: EvaluateRequest, job: Job): Promise<Evaluation>;
  /** A run folder's table, plots and keywords. */
  overview(request: { folder: string }, job: Job): Promise<Overview>;
  /** One stored result, by the place that the overview gives. */
  result(request: { folder: string; place: Range }, job: Job): Promise<Result>;
  /** A file that `--json` has written. */
  report(request: { file: string }, job: Job): Promise<Report>;
  export(request: { folder: string; out: string; format: "csv" | "html" }, job: Job): Promise<void>;
  merge(request: { folders: readonly string[]; out: string }, job: Job): Promise<Summary>;
  /** Writes one of the edits that a run has found into its files, and names them. Edits count from 1. */
  apply(request: { folder: string; edit: number }, job: Job): Promise<string[]>;
  compare(request: { before: string; after: string }, job: Job): Promise<RunComparison>;
  train(request: TrainRequest, job: Job): Promise<{ detector: Detector; notes: readonly string[] }>;
}

/** Of the chat models under 1 GB that were compared, it is right most often. */
export const DEFAULT_MODEL = "ibm-granite/granite-4.0-350m";
/** The models of the evidence check, and about how much they take to download. */
export const READER = "deepset/tinyroberta-squad2";
export const ENTAILER = "MoritzLaurer/deberta-v3-xsmall-zeroshot-v1.1-all-33";
export const CHECKER_BYTES = 478e6;

export interface WantedFiles {
  readonly model: string;
  /** What it must be able to do, which is checked before its weights are fetched. */
  readonly role?: "reader" | "entailer";
}

/** The models that these settings name, which must be on disk. The evidence check's own may be missing. */
export function modelsOf(settings: Pick<Settings, "model" | "evidence" | "server">): WantedFiles[] {
  const named = checkersOf(settings).filter(({ model }) => model === settings.evidence);
  return [...(settings.server ? [] : [{ model: settings.model }]), ...named];
}

/** The reader and the entailment model, unless the evidence check is off. */
export function checkersOf({ evidence = ENTAILER }: Pick<Settings, "evidence">): WantedFiles[] {
  if (evidence.toLowerCase() === "off") return [];
  return [
    { model: READER, role: "reader" },
    { model: evidence, role: "entailer" },
  ];
}

export interface Settings extends Partial<ServerSettings> {
  /** A hub id, a folder, a GGUF file or `ollama:name`. With a `server`, the name that the model has there. */
  readonly model: string;
  /** A file to use in place of the shipped detectors. */
  readonly detector?: string;
  /** A hub id or a folder of another entailment model for the evidence check, or `off`. */
  readonly evidence?: string;
  /** Whether the evidence check may fetch its own models, when a prompt first needs them. */
  readonly fetchesCheckers?: boolean;
  readonly device: "auto" | "cpu" | "gpu";
  readonly precision?: Precision | "auto";
  readonly screen?: Screen;
  /** How words are paired. By default as the detector needs, and otherwise within sentences. */
  readonly spans?: SpanRule;
  /** How a span is taken away. By default it is deleted, unless the detector or `screen` asks for the paper's method. */
  readonly neutralize?: Neutralization;
  readonly threads?: number;
  /** By default the request's own limit, or else 512 for a chat model and 32 for another. */
  readonly maxTokens?: number;
  /** How an answer is compared with the expected one. */
  readonly match?: Match;
  /** Whether a reasoning model thinks before it answers. */
  readonly think?: boolean;
}

/** The settings that a report depends on, with their defaults. Whatever keeps reports is keyed by these. */
export function decisiveSettings(settings: Settings): Omit<Settings, "device" | "threads"> {
  const { model, detector, precision = "auto", screen = "auto", spans, maxTokens, match = "auto" } = settings;
  return {
    model,
    evidence: checkersOf(settings).at(1)?.model,
    detector,
    precision,
    screen,
    spans,
    neutralize: settings.neutralize,
    maxTokens,
    match,
    ...(settings.server && { server: settings.server }),
    ...(settings.think && { think: true }),
  };
}

export interface AskRequest extends Pick<InspectRequest, "settings" | "question"> {
  /** How many replies to sample. Without it, there is one greedy reply. */
  readonly samples?: number;
  /** Whether the job's `check` is part of the goal. */
  readonly hasCheck?: boolean;
}

export type { CallList, Investigated, Marked, OpenedCall, RecordingRequest };

export interface WhyRequest extends Omit<AskRequest, "samples"> {
  /** Where the question was read from. It gives the cause its line, and a fix its file. */
  readonly place?: Place;
  /** A local model that orders the suspects for a server's. */
  readonly guide?: string;
  /** Whether to keep the case as an example of its prompt. */
  readonly save?: boolean;
}

export interface InspectRequest {
  readonly settings: Settings;
  readonly question: Question;
  readonly cache?: CacheSettings;
  /** Whether progress carries sketches, for someone who watches. */
  readonly live?: boolean;
}

export interface CheckRequest
  extends Pick<InspectRequest, "settings" | "cache">, Pick<Question, "part">, Pick<AskRequest, "samples"> {
  readonly prompts: readonly Question[];
}

/** A prompt with a goal has `replies`. It has a report too if they miss the goal. */
export type Checked = { readonly report?: Report; readonly replies?: Replies } | { readonly error: string };

export interface EvaluateRequest extends ReadOptions, Pick<AskRequest, "samples"> {
  readonly settings: Settings;
  readonly files: readonly string[];
  readonly out: string;
  /** Whether a folder of other cases or settings is followed by a numbered one, which takes over what still holds. */
  readonly continues?: boolean;
  readonly open?: boolean;
  /** The part of each answer to explain. */
  readonly part?: string;
  readonly limit?: number;
  readonly shard?: Shard;
  /** The steps of a diagnosis to run on each case. */
  readonly diagnose?: readonly DiagnosisStep[];
  /** Whether to measure each instruction of the template. */
  readonly ablate?: boolean;
  /** Whether to search for edits of the template. */
  readonly improve?: boolean;
  /** A git revision. The edits of the prompt since then are blamed for the cases that have changed. */
  readonly since?: string;
  /** Whether each case is only answered and judged, and none is inspected. */
  readonly answersOnly?: boolean;
  /** The share of the cases that must be right. Only those that fail are then inspected. */
  readonly minAccuracy?: number;
}

export interface Evaluation {
  readonly folder: string;
  readonly summary: Summary;
  /** Says which results are from an earlier run, if any are. */
  readonly earlier?: string;
  /** Why the run does not reach `minAccuracy`, if it does not. */
  readonly shortfall?: string;
}

export interface TrainRequest {
  readonly folders: readonly string[];
  readonly out: string;
  readonly recipe: MenuName;
  /** Other detectors to stack with that one. */
  readonly fuse?: readonly Companion[];
  /** Whether to take only the cases that pass their knowledge probe. */
  readonly known?: boolean;
}

export interface ListedFile extends Omit<Surveyed, "prompts"> {
  /** Lines count from 0. */
  readonly prompts: readonly (Omit<FoundPrompt, "glyphs"> & { readonly line: number })[];
  /** The case files that test its prompts. */
  readonly cases: readonly CaseLink[];
  /** The files whose calls may give its prompts values. */
  readonly importers: readonly string[];
}

export interface ModelListing {
  /** What `Settings.model` takes. */
  readonly id: string;
  /** Shorter than `id` where that is a path. */
  readonly name: string;
  readonly bytes: number;
  readonly onDisk: boolean;
  /** How much of it an unfinished download has brought. */
  readonly fetchedBytes?: number;
  /** Null for a model that has yet to be fetched. */
  readonly store: "Hugging Face" | "Ollama" | "LM Studio" | null;
  /** The bytes that it needs in memory at the precision asked for. */
  readonly memory: number;
  readonly fits: boolean;
  /** Why it cannot be run, if so. Its sizes are 0 then. */
  readonly problem?: string;
  /** Set for a model of the catalogue that Culprit has not been run on with its real weights. */
  readonly untested?: boolean;
  /** Set for the best chat model that fits this machine and is worth its wait. */
  readonly recommended?: boolean;
  /** About how long a short chat prompt takes on this machine's CPU. */
  readonly seconds?: number;
  /** Whether a detector fitted on this model ships with Culprit. */
  readonly hasDetector: boolean;
  /** Whether it has a chat template. */
  readonly isChat: boolean;
  /** Whether it only continues text. */
  readonly isBase?: boolean;
  readonly description: string;
}

export interface Job {
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
  /** Judges a reply in the process of whoever asks. The service itself never runs a command. */
  readonly check?: (reply: string) => Promise<boolean>;
  /** Is asked before any prompt goes to a server. False cancels the job, and so does having none. */
  readonly confirm?: (cost: Cost) => boolean | Promise<boolean>;
}

export type Progress =
  | { readonly phase: "downloading"; readonly bytes: number; readonly total: number }
  | { readonly phase: "loading"; readonly model: string }
  | { readonly phase: "sending"; readonly cost: Cost; readonly budget?: number }
  /** Something that the user should read, such as the reason for a long wait. */
  | { readonly phase: "note"; readonly text: string }
  /** The prompts of the files that have been searched so far. */
  | { readonly phase: "listing"; readonly files: readonly ListedFile[] }
  | { readonly phase: "answering"; readonly output?: string }
  | {
      readonly phase: "measuring";
      readonly share: number;
      readonly secondsLeft?: number;
      /** Only where it has changed. */
      readonly sketch?: Sketch;
    }
  | { readonly phase: "searching"; readonly soFar: WhyResult; readonly marks: readonly Marked[] }
  | { readonly phase: "diagnosing"; readonly step: DiagnosisStep; readonly share: number }
  | { readonly phase: "converting" | "training" | "ablating" | "improving" | "blaming"; readonly share: number }
  | {
      readonly phase: "evaluating";
      readonly folder: string;
      readonly done: number;
      readonly total: number;
      readonly failed: number;
      /** Unknown until a case has been run. */
      readonly secondsPerCase?: number;
    };

export interface Environment {
  readonly version: string;
  readonly platform: string;
  readonly node: string;
  readonly runtime: { readonly version: string; readonly folder: string };
  readonly cpu: { readonly name: string; readonly threads: number };
  readonly memoryAvailable: number;
  readonly providers: readonly Provider[];
  /** The device as it is set, and the one that this comes to; null where a GPU is insisted on and none works. */
  readonly device: { readonly setting: Settings["device"]; readonly chosen: string | null };
  readonly stores: readonly { readonly name: string; readonly folder: string; readonly exists: boolean }[];
  readonly converted: CacheState;
}

export interface CacheSettings {
  readonly folder: string;
  readonly maxBytes: number;
}
