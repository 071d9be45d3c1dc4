import { makePrompt } from "../../src/request/prompt";

export const CANDIDATES = ["the harbour master", "the night porter"];

const STORY =
  `The ferry came in late on Tuesday, long after the market had closed and the last bus had gone up the hill.
  A handful of passengers waited under the tin roof while the crew tied the ropes and hosed down the deck. The harbour
  master had left early with a cold, so the night porter took the keys from the office, checked the fuel store, and
  walked along the quay with a torch. He found a bicycle, two crates of lemons and a sleeping dog, and wrote all three
  in the log. When the final passenger had gone he pulled the iron gate across, turned the key twice, and hung it back
  on its hook. In the morning the harbour master returned, read the log over a cup of tea, and asked why nobody had
  thought to feed the dog. Nobody had an answer, and the lemons stayed on the quay until Friday.`.split(/\s+/);

/** The story's first words, over again where it is too short, and then a question about it. */
export function storyOf(words) {
  return `${Array.from({ length: words }, (_, i) => STORY[i % STORY.length]).join(" ")} Who locked the gate?`;
}

/** The shortest such prompt that has this many tokens, the template's included. */
export async function storyWithTokens(tokens, codec) {
  let [short, long] = [0, tokens];
  while (long - short > 1) {
    const words = (short + long) >> 1;
    if ((await codec.encodePrompt(makePrompt(storyOf(words)))).ids.length >= tokens) long = words;
    else short = words;
  }
  return storyOf(long);
}
