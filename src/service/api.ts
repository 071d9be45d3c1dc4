import type { Shard } from "../batch/manifest";
import type { Overview } from "../batch/overview";
import type { ReadOptions } from "../batch/readers/case-file";
import type { Reading } from "../batch/readers/fields";
import type { Result } from "../batch/result";
import type { Summary } from "../batch/summary";
import type { Detector } from "../detector/detector";
import type { MenuName } from "../detector/train";
import type { Message, Range } from "../method/prompt";
import type { Report } from "../method/report";
import type { CacheSettings } from "./report-cache";

/** Everything that the editor and the command line can ask for. Requests and results are plain data. */
export interface Service {
  /** What is on disk, and what the catalogue offers. */
  models(request: object, job: Job): Promise<ModelListing[]>;
  /** The bytes that fetching the model takes; 0 where it is on disk. */
  downloadSize(request: { model: string }, job: Job): Promise<number>;
  fetch(request: { model: string }, job: Job): Promise<void>;
  /** The model must be on disk: nothing is downloaded unasked. */
  inspect(request: InspectRequest, job: Job): Promise<Report>;
  /** What the cache holds for each question, without loading the model. Null where the model is not on disk. */
  cached(
    request: Omit<InspectRequest, "question"> & { questions: readonly Question[] },
    job: Job,
  ): Promise<(Report | undefined)[] | null>;
  /** How a case file would be read. Loads no model. */
  survey(request: { file: string } & ReadOptions, job: Job): Promise<Reading>;
  evaluate(request: EvaluateRequest, job: Job): Promise<Summary>;
  /** A run folder's table, plots and keywords. */
  overview(request: { folder: string }, job: Job): Promise<Overview>;
  /** One stored result, by the place that the overview gives. */
  result(request: { folder: string; place: Range }, job: Job): Promise<Result>;
  export(request: { folder: string; out: string; format: "csv" | "html" }, job: Job): Promise<void>;
  merge(request: { folders: readonly string[]; out: string }, job: Job): Promise<Summary>;
  train(request: TrainRequest, job: Job): Promise<{ detector: Detector; notes: readonly string[] }>;
}

export const STARTER = "google/flan-t5-base";
export const DEFAULT_MAX_TOKENS = 32;

export interface Settings {
  /** A hub id or a folder. */
  readonly model: string;
  /** A file to use in place of the shipped detectors. */
  readonly detector?: string;
  readonly device: "auto" | "cpu" | "gpu";
  readonly threads?: number;
  readonly maxTokens: number;
}

/** A prompt, and what is known of its answers. */
export interface Question {
  readonly prompt: string | readonly Message[];
  readonly focus?: Range;
  readonly candidates?: readonly string[];
  readonly answer?: string;
  /** Only ever labels the report. */
  readonly expected?: readonly string[];
  readonly open?: boolean;
}

export interface InspectRequest {
  readonly settings: Settings;
  readonly question: Question;
  readonly cache?: CacheSettings;
}

export interface EvaluateRequest extends ReadOptions {
  readonly settings: Settings;
  readonly files: readonly string[];
  readonly out: string;
  readonly open?: boolean;
  readonly limit?: number;
  readonly shard?: Shard;
}

export interface TrainRequest {
  readonly folders: readonly string[];
  readonly out: string;
  readonly recipe: MenuName;
}

export interface ModelListing {
  readonly id: string;
  readonly bytes: number;
  readonly onDisk: boolean;
  /** Whether a detector fitted on this model ships with Culprit. */
  readonly hasDetector: boolean;
  readonly description: string;
}

export interface Job {
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
}

export type Progress =
  | { readonly phase: "downloading"; readonly bytes: number; readonly total: number }
  | { readonly phase: "loading"; readonly model: string }
  | { readonly phase: "answering" }
  | { readonly phase: "measuring" | "training"; readonly share: number }
  | {
      readonly phase: "evaluating";
      readonly done: number;
      readonly total: number;
      readonly failed: number;
      /** Unknown until a case has been run. */
      readonly secondsPerCase?: number;
    };
