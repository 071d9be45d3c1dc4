import { stringify, type Options } from "csv-stringify/sync";
import { describeGoal } from "../../../answers/goals/goal";
import { printable } from "../../../base/printable";
import { culpritText } from "../../../report/effects";
import { chosenPart, sidesOf } from "../../../report/parts";
import { resultAt, textsOf, type Result } from "../../runs/result";
import { readOverview } from "../overview";

type Cell = string | number | boolean | null | undefined;

const HEADER =
  "id,probability,correct,answer,expected,alternative,margin,culprit,answer without it,prompt,error,regime,part,value";
const OPTIONS: Options = {
  record_delimiter: "windows",
  quoted_string: true,
  cast: { string: harmless, boolean: String },
};

/** A run folder as a table, the riskiest case first. The byte-order mark makes Excel read it as UTF-8. */
export async function* csvOf(folder: string): AsyncGenerator<string> {
  const { rows } = await readOverview(folder);
  yield `\uFEFF${HEADER}\r\n`;
  for (const { place } of rows) yield stringify([cellsOf(await resultAt(folder, place))], OPTIONS);
}

function cellsOf(result: Result): Cell[] {
  if ("error" in result) return [result.id, ...new Array<Cell>(9).fill(null), result.error, null, null, null];
  const [{ report }, { prompt, reply }] = [result, textsOf(result)];
  const part = report && chosenPart(report);
  return [
    result.id,
    report?.detector?.probability,
    result.ungraded ? "ungraded" : result.correct,
    reply,
    result.expected?.join(" | ") ?? (describeGoal(result) || undefined),
    report?.alternative,
    report?.stages[0].margin,
    report && culpritText(report),
    report?.stages[1].answer,
    prompt,
    null,
    report?.regime,
    part?.name,
    report && part && sidesOf(report).answer,
  ];
}

/** An apostrophe goes before text that a spreadsheet would run as a formula. `escape_formulas` misses ` =1`. */
function harmless(text: string): string {
  return printable(/^\s*[=+\-@＝＋－＠]|^[\t\r\n]/.test(text) ? `'${text}` : text);
}
