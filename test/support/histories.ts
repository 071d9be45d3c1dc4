import { seeded } from "../../src/base/random";
import { expectClose } from "./close";
import { tinyModel } from "./models";

/** Scores a seeded run of prompts that begin alike on one model, and holds each to the score that no cache has helped. */
export async function checkHistories(name, options, steps) {
  const [model, reference, random] = [
    await tinyModel(name, { ...options, packRows: 6 }),
    await tinyModel(name),
    seeded(3),
  ];
  const below = (count) => Math.floor(count * random());
  const [seen, candidates] = [[Array.from({ length: 30 }, () => 10 + below(200))], [{ ids: [7, 8] }]];
  const edit = (ids) =>
    ids.toSpliced(below(ids.length), below(3), ...Array.from({ length: below(3) }, () => 10 + below(3)));
  for (let step = 0; step < steps; step++) {
    const ids = seen[below(seen.length)];
    const edited = [edit(ids), ids, edit(ids)];
    if (random() < 0.3) await model.sample({ ids }, { count: 2, maxTokens: 2, temperature: 1, seed: step }, {});
    const scores = await model.scoreEdited({ ids }, edited, candidates, {});
    for (const [i, own] of edited.entries()) {
      // A candidate's own tokens are never cached.
      const whole = [{ ids: [...own.slice(1), 7, 8], from: own.length - 1 }];
      const [expected] = await reference.score({ ids: own.slice(0, 1) }, whole, {});
      expectClose(scores[i][0].logProbabilities, expected.logProbabilities, 1e-3);
    }
    seen.push(edited[0]);
  }
}
