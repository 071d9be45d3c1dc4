import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { surveyBatch, type Batch } from "../../src/batch/cases/batch";
import { keepingReplies } from "../../src/batch/runs/trials-file";
import type { Bench as Trials } from "../../src/batch/templates/labelled";
import { replierOf, type Borrow } from "../../src/causes/replier";
import { DEFAULT_MODEL } from "../../src/service/api";
import { ModelSlot } from "../../src/service/models/model-slot";
import { AS_IN_THE_PAPER } from "../detectors/plan";

interface Row {
  readonly messages?: readonly { readonly content: string }[];
  readonly [field: string]: unknown;
}

/** A public set, taken apart into the columns of a template. */
export interface Task {
  readonly set: string;
  /** A plain first template's system message, by sentence. */
  readonly sentences: readonly string[];
  readonly columns: (row: Row) => Record<string, string>;
}

const between = (pattern: RegExp, { messages = [] }: Row): string => pattern.exec(messages[0].content)?.[1] ?? "";
const asked = ({ messages = [] }: Row): string => messages[1].content;
const routed: Task["columns"] = (row) => ({ offered: between(/are: (.*?)\. Reply/, row), request: asked(row) });
const ROUTING = ["You route customer messages.", "The intents are: {offered}."];

export const TASKS = {
  intents: { set: "intents", sentences: [...ROUTING, "Reply with the intent only."], columns: routed },
  slots: {
    set: "slots-json",

    sentences: ["Extract the details of the request, in its own words.", "Reply with JSON only, in the form {form}."],
    columns: (row) => ({ form: between(/form (.*)\./, row), request: asked(row) }),
  },
} as const satisfies Record<string, Task>;

/** Fills templates from a set, and keeps their trials in a folder. */
export class Bench {
  private readonly slot = new ModelSlot(console.error);

  constructor(
    private readonly cases: string,
    private readonly out: string,
    private readonly threads?: number,
  ) {}

  async trials({ set }: Task): Promise<Trials> {
    const borrow: Borrow = (work) =>
      this.slot.use({ model: DEFAULT_MODEL, device: "auto", threads: this.threads }, {}, work);
    mkdirSync(join(this.out, set), { recursive: true });
    const settings = { ...AS_IN_THE_PAPER, maxTokens: 40, match: "auto", part: null, open: false } as const;
    return { settings, model: await keepingReplies(replierOf(borrow, {}), join(this.out, set)) };
  }

  /** The rows from `first` on, through a Python template with these sentences. */
  batch(task: Task, sentences: readonly string[], first: number, count: number): Promise<Batch> {
    const lines = readFileSync(join(this.cases, `${task.set}.jsonl`), "utf8").split("\n");
    const rows = lines.slice(first, first + count).map((line) => {
      const row = JSON.parse(line) as Row;
      return JSON.stringify({ id: row.id, group: row.group, expected: row.expected, ...task.columns(row) });
    });
    const folder = join(this.out, task.set);
    const [file, table] = [join(folder, "app.py"), join(folder, `rows-${first}.jsonl`)];
    mkdirSync(folder, { recursive: true });
    writeFileSync(table, rows.join("\n"));
    writeFileSync(
      file,
      `def ask(client, offered, form, request):\n    return client.chat.completions.create(messages=[\n` +
        `        {"role": "system", "content": f"""${sentences.join(" ")}"""},\n` +
        `        {"role": "user", "content": request},\n    ])\n`,
    );
    return surveyBatch([table], { template: { file } });
  }
}
