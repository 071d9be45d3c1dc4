import { InputError } from "../../base/errors";

/** What a column can mean, and the names that it usually goes by, the likelier first. */
export const FIELDS = {
  id: ["id", "key", "uid", "case id", "question id", "qid", "custom id"],
  group: ["group", "group id"],
  prompt: ["prompt", "full prompt", "user prompt"],
  messages: ["messages", "conversations", "conversation", "request", "body", "params"],
  system: ["system", "system prompt"],
  tools: ["tools", "functions"],
  response_format: ["response format"],
  max_tokens: ["max tokens", "max completion tokens", "max output tokens"],
  question: ["question", "query", "instruction", "input", "user input", "inputs", "problem", "ctx", "text"],
  context: ["context", "passage", "document", "contexts", "retrieved contexts", "retrieval context", "input"],
  candidates: ["candidates", "choices", "options", "answer choices", "endings"],
  expected: [
    ...["expected", "expected answer", "expected output", "ground truth", "correct answer", "right answer", "rgt ans"],
    ...[
      "best answer",
      "gold",
      "gold answer",
      "reference",
      "ref text",
      "target",
      "ideal",
      "answer key",
      "answer index",
      "answers",
      "label",
      "reference outputs",
      "outputs",
      "output",
    ],
  ],
  avoid: ["avoid"],
  assert: ["assert"],
  distractors: ["distractors", "wrg ans", "wrong answer", "incorrect answer", "incorrect answers", "wrong answers"],
  answer: ["recorded answer", "model answer", "model output", "actual output", "prediction", "response"],
  correct: ["correct", "is correct"],
  focus: ["focus"],
  probe: ["probe"],
  meta: ["meta", "metadata"],
} as const;

export type Field = keyof typeof FIELDS;

/** A header for each field that the user has settled. */
export type ColumnChoices = Partial<Record<Field, string>>;

export function isField(name: string): name is Field {
  return Object.hasOwn(FIELDS, name);
}

/** The same for `Ground Truth`, `ground_truth` and `groundTruth`. */
export function headerKey(header: string): string {
  return header
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, "");
}

/** The header that is spelled so, or else the first that differs only in case and spacing. */
export function headerNamed(name: string, headers: readonly string[]): string | undefined {
  return headers.find((header) => header === name) ?? headers.find((header) => headerKey(header) === headerKey(name));
}

/** How a case file will be read. */
export interface Reading {
  readonly file: string;
  readonly rows: number;
  readonly description: readonly string[];
  readonly headers: readonly string[];
  /** Only the candidates and assertions can come from several columns. */
  readonly columns: Partial<Record<Field, readonly string[]>>;
  /** Those that fill a template's placeholders. */
  readonly filled?: readonly string[];
  /** Other files that the cases are made from, such as a template and what it imports. */
  readonly drawsOn?: readonly string[];
  readonly notes: readonly string[];
  /** For a log: the models that gave its replies. */
  readonly loggedModels?: readonly (string | undefined)[];
  /** What the user has to settle first: which column is the prompt or fills a placeholder, or what "answer" is. */
  readonly doubt?:
    | { readonly about: "prompt" }
    | { readonly about: "answer"; readonly header: string }
    | {
        readonly about: "placeholder";
        readonly template: string;
        readonly names: readonly string[];
        readonly areNeeded: boolean;
      };
}

/** Which column is read as what, in one line. */
export function describeReading({ file, rows, description, headers, columns, filled, notes }: Reading): string {
  const roles = { ...(filled && { "values of the prompt": filled }), ...columns };
  const used = Object.entries(roles).map(([field, names]) => `"${names.join('", "')}" as ${field}`);
  const unused = headers.filter((header) => !Object.values(roles).flat().includes(header));
  const sentences = [
    `${file}: ${rows} ${rows === 1 ? "row" : "rows"} (${description.join(", ")}).`,
    ...(used.length > 0 ? [`Reading ${used.join("; ")}.`] : []),
    ...(unused.length > 0 ? [`Not reading "${unused.join('", "')}".`] : []),
  ];
  return [...sentences, ...notes].join(" ");
}

export function refuseDoubt({ file, headers, doubt }: Reading): void {
  if (doubt?.about === "prompt") {
    throw new InputError(
      `No column of ${file} is known to hold the prompt. Its columns are "${headers.join('", "')}". ` +
        "Name one with --columns prompt=HEADER, or all of them with --header if the file has no header.",
    );
  }
  if (doubt?.about === "placeholder") {
    const lack = doubt.areNeeded
      ? `${file} has no column for ${doubt.names.join(", ")}`
      : `No column of ${file} is a placeholder`;
    throw new InputError(
      `${lack} of the prompt in ${doubt.template}. Its columns are "${headers.join('", "')}". Rename one, or give --var NAME=VALUE.`,
    );
  }
  if (doubt) {
    throw new InputError(
      `In ${file}, "${doubt.header}" may be the right answer, or one that a model gave. Say which, with ` +
        `--columns expected=${doubt.header} for the right one or --columns answer=${doubt.header} for a recorded one.`,
    );
  }
}
