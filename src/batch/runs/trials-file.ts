import { appendFile, readFile, truncate } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";
import { digest } from "../../base/digest";
import { explainWriteFailure, InputError } from "../../base/errors";
import { parseJson } from "../../base/parse";
import { keyOf, type Replier, type Reply } from "../../causes/trial";
import { UNITS } from "../../report/scale";
import { RUN_FILES } from "./manifest";

const Side = z.object({
  text: z.string(),
  ids: z.array(z.number()),
  unknown: z.array(z.string()),
  from: z.number().optional(),
  summed: z.boolean().optional(),
  field: z.string().optional(),
});

/** A line of `trials.jsonl`. `duel` is the pair of candidates whose `lead` was measured. */
const Line = z.object({
  key: z.string(),
  answer: z.string(),
  ids: z.array(z.number()).readonly().optional(),
  cut: z.boolean().optional(),
  separator: z.string().optional(),
  duel: z.tuple([Side, Side]).optional(),
  lead: z.number().optional(),
  unit: z.enum(UNITS).default("log-odds"),
});

export async function readTrials(path: string): Promise<Map<string, Reply>> {
  await appendFile(path, "");
  const bytes = await readFile(path);
  const whole = bytes.lastIndexOf("\n") + 1;
  // A killed run may have left half a line.
  await truncate(path, whole);
  const damaged = (): Error => new InputError(`${path} is damaged. Delete it, and run again.`);
  const lines = bytes.toString("utf8", 0, whole).split("\n").slice(0, -1);
  return new Map(
    lines.map((line) => {
      const { key, answer, duel, lead, unit, ...rest } = parseJson(Line, line, damaged);
      return [key, { ...rest, text: answer, pair: duel, lead: lead === undefined ? undefined : { value: lead, unit } }];
    }),
  );
}

/** Keeps each of a model's replies in the run folder, so that work on a template resumes. */
export async function keepingReplies(model: Replier, folder: string): Promise<Replier> {
  const path = join(folder, RUN_FILES.trials);
  const known = await readTrials(path);
  async function keep(key: string, reply: Reply): Promise<void> {
    const { text, ids, cut, separator, pair, lead } = reply;
    const line = { key, answer: text, ids, cut, separator, duel: pair, lead: lead?.value, unit: lead?.unit };
    known.set(key, reply);
    await appendFile(path, `${JSON.stringify(line)}\n`).catch((error: unknown) => {
      throw explainWriteFailure(path, error);
    });
  }
  return {
    async reply(request) {
      const [key, plain] = [request, { ...request, lead: undefined }].map((one) => digest(keyOf(one)));
      const stored = known.get(key);
      // An empty reply is asked for again, since its cause may have passed.
      if (stored?.text) return stored;
      const reply = await model.reply(request);
      await keep(key, reply);
      if (plain !== key) await keep(plain, { ...reply, pair: undefined, lead: undefined });
      return reply;
    },
  };
}
