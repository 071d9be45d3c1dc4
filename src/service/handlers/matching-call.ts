import { InputError } from "../../base/errors";
import { Log } from "../../calls/log";
import { markersFor, rendersAs, valuesFor } from "../../calls/source/values";
import { findPrompts } from "../../prompts/find";
import type { FoundPrompt } from "../../prompts/found";
import type { Answers } from "../../prompts/rendering";
import { surveyOf } from "../../prompts/workspace/locate";
import { makePrompt } from "../../request/prompt";
import type { Service } from "../api";

const MOST_TRIED = 1000;
/** So many words in a row tell a prompt's calls from those of others. */
const WORDS = /[\p{L}\p{N}][\p{L}\p{N},.]*(?: [\p{L}\p{N},.]+){4}/gu;

/** The last call of a log that a prompt has made, with the values that give exactly that call, where any do. */
export async function matchingCall({
  log: file,
  root,
  path,
  name,
}: Parameters<Service["matchingCall"]>[0]): ReturnType<Service["matchingCall"]> {
  const { project } = await surveyOf(root, [], {});
  const text = project.read(path) ?? "";
  const rendered = async (values: Answers): Promise<FoundPrompt | undefined> =>
    (await findPrompts(path, text, values, project, { asTemplate: true })).prompts.find((one) => one.name === name);
  const bare = await rendered({});
  if (!bare) throw new InputError("The prompt is not in the file as it is saved. Save it, and try again.");
  const marked = await rendered(markersFor(bare));
  const written = bare.problem
    ? [text.slice(bare.start, bare.end)]
    : (marked?.messages ?? []).map(({ content }) => content);
  const phrases = written.flatMap((piece) => piece.match(WORDS) ?? []);

  return Log.using(
    [{ name: file }],
    () => {},
    async (log) => {
      let alike: number | undefined;
      for (let call = log.length; call > Math.max(0, log.length - MOST_TRIED); call--) {
        const { request, problem } = log.at(call);
        if (problem) continue;
        const sent = makePrompt(request);
        const shared = phrases.filter((phrase) => sent.text.includes(phrase)).length;
        if (shared < phrases.length / 2) continue;
        const values = marked && !marked.problem ? valuesFor(marked, sent) : undefined;
        const filled = values && (await rendered(values));
        if (filled && rendersAs(filled, sent)) return { call, values };
        if (shared > 0) alike ??= call;
      }
      if (alike) return { call: alike };
      throw new InputError(
        `None of the last ${Math.min(log.length, MOST_TRIED)} calls in ${file} holds this prompt's text. Record a run that sends it.`,
      );
    },
  );
}
