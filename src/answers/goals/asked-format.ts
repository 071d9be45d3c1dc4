import { textAt, type Range } from "../../base/range";
import { begunReply, type Prompt } from "../../request/prompt";
import { parseJson } from "../assertions/json";
import type { GivenReply } from "./judge";
import { labelLists } from "../parts/labels";
import { listHolding } from "../parts/split";
import { jsonRequest, labelRequest } from "../formats/asked";
import { structureOf } from "../formats/structure";
import { afterThoughts } from "../formats/thoughts";

/** The format that the prompt's words ask for, and where, if the reply does not have it. */
export function ignoredFormat(reply: GivenReply, prompt: Prompt): (Range & { format: "json" | "label" }) | undefined {
  const [own, begun] = [afterThoughts(reply.text), begunReply(prompt)];
  if (own === undefined) return undefined;
  const text = (begun ? textAt(prompt.text, begun) + (reply.separator ?? "") : "") + own;
  const structure = structureOf(
    text,
    prompt.tools?.map((tool) => tool.function.name),
  );
  if (structure?.isCall) return undefined;

  const json = jsonRequest(prompt);
  if (json) return holdsJson(text) || (reply.cut && /[{[]/.test(text)) ? undefined : { format: "json", ...json };
  const [label, lists] = [labelRequest(prompt), labelLists(prompt)];
  return label && lists.length > 0 && !structure && !listHolding(text, lists)
    ? { format: "label", ...label }
    : undefined;
}

/** A fence or a sentence around it is let pass, since most programs cut those away. */
function holdsJson(text: string): boolean {
  const pieces = [/\{[^]*\}/, /\[[^]*\]/].flatMap((brackets) => brackets.exec(text)?.[0] ?? []);
  const lines = text.split("\n").filter((line) => /^[{[]/.test(line));
  return [text, ...pieces, ...lines].some((piece) => parseJson(piece) !== undefined);
}
