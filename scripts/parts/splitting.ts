import { z } from "zod";
import { textAt } from "../../src/base/range";
import { questionOf, type Case } from "../../src/batch/cases/case";
import { settleAnswer } from "../../src/method/parts/settle";
import { defaultLimit, type Scorer } from "../../src/method/scorer";
import { makePrompt } from "../../src/request/prompt";

export interface Splitting {
  readonly answer: string;
  readonly parts: readonly { name: string; text: string; alternative: string | null }[];
  readonly chosen: string;
  /** The values that the case lists, for the field that takes them. */
  readonly listed?: { readonly name: string; readonly values: readonly string[] };
}

const Meta = z.object({ labels: z.array(z.string()) });

export async function splitCase(model: Scorer, testCase: Case): Promise<Splitting> {
  const prompt = makePrompt(questionOf(testCase).prompt);
  const request = { maxTokens: defaultLimit(model.info) };
  const { answer, contests, chosen } = await settleAnswer(model, prompt, await model.encodePrompt(prompt), request, {});
  const [labels, tools] = [
    Meta.safeParse(testCase.meta).data?.labels,
    testCase.tools?.map((tool) => tool.function.name),
  ];
  return {
    answer: answer.text,
    parts: contests.map(({ part, alternative }) => ({
      name: part.name,
      text: textAt(answer.text, part),
      alternative: alternative?.value ?? null,
    })),
    chosen: contests[chosen].part.name,
    listed: labels ? { name: "intent", values: labels } : tools && { name: "name", values: tools },
  };
}

/** The reference is `JSON.parse`, on the text from the first brace to the last. Nothing for an answer that it refuses. */
function leavesOf(answer: string): [path: string, value: unknown][] | undefined {
  const walk = (value: unknown, path: string): [string, unknown][] =>
    typeof value !== "object" || value === null
      ? [[path, value]]
      : Object.entries(value).flatMap(([key, item]) =>
          walk(item, Array.isArray(value) ? `${path}[${key}]` : path ? `${path}.${key}` : key),
        );
  try {
    return walk(JSON.parse(answer.slice(answer.indexOf("{"), answer.lastIndexOf("}") + 1)), "");
  } catch {
    return undefined;
  }
}

export const SPLITTING_HEADER = [
  "Answers",
  "Well-formed",
  "Split rightly",
  "Listed field shown first",
  "Its alternative is listed",
  "Other fields with an alternative",
];

export function splittingRow(rows: readonly Splitting[]): string[] {
  const formed = rows.flatMap((row) => {
    const leaves = leavesOf(row.answer);
    return leaves ? { ...row, leaves } : [];
  });
  const right = formed.filter(
    ({ leaves, parts }) =>
      leaves.length === parts.length &&
      leaves.every(([path, value], i) => {
        const { name, text } = parts[i];
        const isSame =
          typeof value === "string"
            ? JSON.stringify(value) === `"${text}"`
            : String(value) === String(Number(text) || text);
        return isSame && name === path.replace(/^parameters\b/, "arguments");
      }),
  );
  const choosing = formed.flatMap(({ parts, listed, chosen }) =>
    parts.filter(({ name }) => name === listed?.name).map((part) => ({ ...part, listed, chosen })),
  );
  const free = formed.flatMap(({ parts, listed }) => parts.filter(({ name }) => name !== listed?.name));
  const among = <T>(all: readonly T[], holds: (one: T) => unknown): string =>
    all.length > 0 ? `${all.filter(holds).length} of ${all.length}` : "–";
  return [
    ...[rows, formed, right].map(({ length }) => String(length)),
    among(choosing, ({ name, chosen }) => name === chosen),
    among(choosing, ({ alternative, listed }) => listed?.values.includes(alternative ?? "")),
    among(free, ({ alternative }) => alternative !== null),
  ];
}
