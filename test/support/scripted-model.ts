import { onTestFinished, vi } from "vitest";
import { tinyModel } from "./models";

/**
 * A tiny model that scores as it does, and says what `reply` gives for a prompt's text. `lead` sets how far its first
 * candidate is ahead of the second. It lets a test state what a diagnosis should find.
 */
export async function scriptedModel({ reply, lead }) {
  const model = await tinyModel("gpt2");
  const texts = new WeakMap();
  const [encode, score] = [model.encodePrompt.bind(model), model.scoreGated.bind(model)];
  vi.spyOn(model, "encodePrompt").mockImplementation(async (prompt) => {
    const encoded = await encode(prompt);
    texts.set(encoded.ids, prompt.text);
    return encoded;
  });
  vi.spyOn(model, "generate").mockImplementation(async (encoded) => ({
    text: reply(texts.get(encoded.ids), 0),
    cut: false,
  }));
  vi.spyOn(model, "prefetch").mockResolvedValue([]);
  vi.spyOn(model, "sample").mockImplementation(async (encoded, { count }) =>
    Array.from({ length: count }, (_, i) => reply(texts.get(encoded.ids), i)),
  );
  vi.spyOn(model, "scoreGated").mockImplementation(async (encoded, ...rest) =>
    (await score(encoded, ...rest)).map((scores) =>
      scores.map((one, c) => ({
        ...one,
        logProbabilities: one.logProbabilities.map(() => -9 + (c === 0 ? lead(texts.get(encoded.ids)) : 0)),
      })),
    ),
  );
  onTestFinished(() => vi.restoreAllMocks());
  return model;
}
