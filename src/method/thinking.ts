import { thoughtsIn } from "../answers/formats/thoughts";
import { InputError } from "../base/errors";
import { textAt } from "../base/range";
import type { Report } from "../report/schema";
import { THOUGHT } from "../report/vocabulary";
import { begunReply, type Prompt } from "../request/prompt";
import { sentences } from "../request/sentences";
import type { AnswerRequest } from "./parts/settle";
import type { Scorer, Task } from "./scorer";

/** Room for thoughts, on top of the answer's own limit. */
export const THINKING_TOKENS = 2048;

export interface Thought {
  readonly prompt: Prompt;
  /** Set where a sentence of the thoughts is explained, in place of the answer. */
  readonly instead?: Pick<AnswerRequest, "answer" | "part" | "candidates">;
  readonly thoughts?: Report["thoughts"];
  readonly note?: string;
}

/** Lets the model think once. Every span is then measured with those thoughts held fixed. */
export async function think(model: Scorer, prompt: Prompt, request: AnswerRequest, task: Task): Promise<Thought> {
  if (!model.info.thinks) return { prompt, note: `${model.info.id} has no thinking that Culprit can turn on.` };
  if (begunReply(prompt))
    throw new InputError("A model cannot think in the middle of a begun reply. Turn thinking off.");
  const maxTokens = request.maxTokens + THINKING_TOKENS;
  const { text: output, cut } = await model.generate(
    await model.encodePrompt({ ...prompt, thoughts: "" }),
    { maxTokens },
    task,
  );
  const found = thoughtsIn(output);
  if (!found && cut)
    throw new InputError(
      `The model was still thinking after ${maxTokens} tokens, or at the end of its context. Raise the limit of tokens, or turn thinking off.`,
    );
  if (!found)
    return { prompt: { ...prompt, thoughts: "" }, note: "Thinking was on, and the model answered without it." };

  const text = textAt(output, found);
  const thoughts = {
    text,
    sentences: sentences(text, { start: 0, end: text.length }),
    reply: output.slice(found.reply),
  };
  if (!request.part?.startsWith(THOUGHT)) {
    const note =
      "The answer is explained given the model's thoughts. Words that act through those thoughts show no effect here.";
    return { prompt: { ...prompt, thoughts: output.slice(0, found.reply) }, thoughts, note };
  }
  const chosen = Number(request.part.slice(THOUGHT.length)) - 1;
  if (!(chosen in thoughts.sentences))
    throw new InputError(
      `The answer has no part "${request.part}". Its thoughts have ${thoughts.sentences.length} sentences.`,
    );
  const { start, end } = thoughts.sentences[chosen];
  return {
    prompt: { ...prompt, thoughts: output.slice(0, found.start) },
    instead: { answer: text, part: `${start}:${end}`, candidates: undefined },
    thoughts: { ...thoughts, chosen },
    note: `Thought ${chosen + 1} is explained, given the thoughts before it.`,
  };
}
