import { overlap, textAt, without, type Range } from "../../base/range";
import { listedOptions } from "../../request/options";
import type { Prompt } from "../../request/prompt";
import { lastUserMessage } from "../../request/request";
import { segmentsOf, valuesIn } from "../../request/segments";
import { isQuestion, sentences } from "../../request/sentences";
import { keywordsOf } from "../../request/words";

/** What the pieces of a prompt are for. */
export interface Layout {
  readonly question?: Range;
  /** The statements that an answer may rest on. */
  readonly context: readonly Range[];
  /** What changes from one use of the prompt to the next. The rest is its template. */
  readonly input: readonly Range[];
}

const INSTRUCTION =
  /^\W*(?:(?:please|now|then|also|just|only|always|never|first|finally),? )*(?:you\b|your (?:task|job|role|goal|answer|reply|response)\b|if (?:you|the (?:answer|context|user|question))\b|do not\b|don['’]t\b|(?:answer|reply|respond|use|using|write|give|return|output|explain|cite|keep|be|avoid|make sure|think|say|read|choose|pick|select|classify|categori[sz]e|extract|summari[sz]e|translate|rewrite|solve|decide|determine|given|based on|consider|include|provide|list|act as) )/i;
const HEADING = /^(?:#+ .*|[^.!?]{1,40}:|<\/?[\w-]+>)$/;
/** As in "Context: …" and "Source 2: …". */
const CAPTION =
  /^(?:context|passage|document|source|article|background|text|message|input|review|ticket|email|query|request|question|q)(?: ?\d+)?:\s+/i;

/** `labels` are where the prompt lists the values that its answer chooses among. */
export function layoutOf(prompt: Prompt, labels: readonly Range[], answer: string): Layout {
  const guessed = guessLayout(prompt, labels, answer);
  // Beside a question, the input is its context. Otherwise it is what the renderer filled in, less any list of labels.
  const isFilled = (value: Range): boolean => !labels.some((label) => overlap(label, value));
  const values = valuesIn(segmentsOf(prompt)).filter(isFilled);
  return values.length === 0 || (guessed.question && guessed.context.length > 0)
    ? guessed
    : { ...guessed, input: values };
}

/** For text of unknown origin, from its English wording. */
function guessLayout(prompt: Prompt, labels: readonly Range[], answer: string): Layout {
  const { text, messages } = prompt;
  const last = lastUserMessage(messages);
  if (!last) return { context: [], input: [] };
  const options = listedOptions(prompt)?.range;
  const piecesOf = (message: Range): Range[] =>
    without([message], options ? [options] : []).flatMap((range) => sentences(text, range));
  const isStatement = (sentence: Range): boolean =>
    ![INSTRUCTION, HEADING].some((pattern) => pattern.test(textAt(text, sentence))) &&
    !labels.some((label) => overlap(label, sentence));

  const stated = messages
    .filter(({ role }) => role !== "assistant")
    .flatMap(piecesOf)
    .filter((one) => isStatement(one) && !isQuestion(text, one));
  const asked = questionIn(text, piecesOf(last));
  const closing = asked && sentences(text, asked).at(-1);
  // With no context elsewhere, the statements that lead up to a question on its own line are the context.
  const isSplit = asked && closing && isQuestion(text, closing) && stated.every((one) => overlap(one, asked));
  const question = isSplit ? closing : asked;
  const statements = stated.filter((one) => !(question && overlap(one, question)));
  const topic = new Set(keywordsOf(`${question ? textAt(text, question) : ""} ${answer}`));
  // A persona says nothing of the question. What stands before a captioned question is meant for it.
  const bears =
    /^\s*(?:question|q):/im.test(textAt(text, last)) ||
    statements.some((one) => keywordsOf(textAt(text, one)).some((word) => topic.has(word)));
  const context = labels.length === 0 && bears ? joined(text, statements) : [];
  if (question && context.length > 0) return { question, context, input: context };

  const hasTemplate = messages.length > 1 || prompt.tools !== undefined;
  const own = piecesOf(last);
  const filled = own.filter(isStatement);
  // A message of the user's alone is a template where it has instructions around something else.
  const isFramed = labels.length > 0 || (!options && !question && filled.length < own.length);
  const input = hasTemplate && !labels.some((label) => overlap(label, last)) ? own : isFramed ? filled : [];
  return { question, context: question ? [] : context, input: joined(text, input) };
}

/** The last line that is captioned as the question, or else the last sentence that asks one. A caption within a passage comes second. */
function questionIn(text: string, pieces: readonly Range[]): Range | undefined {
  const marked = pieces.filter((sentence) => /^(?:question|q):/i.test(textAt(text, sentence)));
  const beginsLine = (sentence: Range): boolean =>
    sentence === pieces[0] || text.slice(pieces[pieces.indexOf(sentence) - 1].end, sentence.start).includes("\n");
  const first = marked.findLast(beginsLine) ?? marked.at(-1);
  if (!first) return pieces.findLast((sentence) => isQuestion(text, sentence));
  const line = pieces.filter(({ start }) => start >= first.start && !text.slice(first.start, start).includes("\n"));
  const [captioned] = joined(text, line);
  return /^\w+:$/.test(textAt(text, captioned)) ? pieces.at(pieces.indexOf(first) + 1) : captioned;
}

/** Sentences that follow each other on one line become one range, without its caption. */
function joined(text: string, all: readonly Range[]): Range[] {
  const runs: Range[] = [];
  for (const { start, end } of all) {
    const last = runs.at(-1);
    if (last && /^[ \t]*$/.test(text.slice(last.end, start))) runs[runs.length - 1] = { start: last.start, end };
    else runs.push({ start: start + (CAPTION.exec(text.slice(start, end))?.[0].length ?? 0), end });
  }
  return runs;
}
