// The peak memory of a default inspection, beside what the memory guard allows for. Linux only.
// The arguments are a case file, whose first case is inspected, and then models, each as NAME or NAME@PRECISION.
import { readFileSync } from "node:fs";
import { aligned } from "../../src/base/columns";
import { formatBytes } from "../../src/base/figures";
import { listModels } from "../../src/service/models/listing";
import { withEngine } from "../support/engine";
import { fetched } from "../support/real-models";

async function main() {
  const [file, ...models] = process.argv.slice(2);
  const { prompt, messages, tools, candidates } = JSON.parse(readFileSync(file, "utf8").split("\n")[0]);
  const question = { prompt: prompt ?? { messages, tools }, candidates };
  const rows = [["Model", "Allowed for", "Peak"]];
  for (const named of models) {
    const [model, precision] = named.split("@");
    await fetched(model);
    const settings = { model, precision, device: "cpu", maxTokens: 48 };
    const { peak } = await withEngine((client) => client.call("inspect", { settings, question, live: true }));
    const { memory } = (await listModels([], precision)).find(({ id }) => id === model);
    rows.push([named, formatBytes(memory), formatBytes(peak)]);
  }
  console.log(aligned(rows).join("\n"));
}

main();
