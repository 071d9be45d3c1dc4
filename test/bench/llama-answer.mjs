// Times llama.cpp answering each prompt on standard input greedily, through the model's own template.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { Template } from "@huggingface/jinja";

const [folder, modelPath] = process.argv.slice(2);
const { prompts, threads, maxTokens } = JSON.parse(readFileSync(0, "utf8"));
const { getLlama } = await import(pathToFileURL(join(folder, "node_modules", "node-llama-cpp", "dist", "index.js")));
const model = await (await getLlama({ gpu: false, build: "never", maxThreads: threads })).loadModel({ modelPath });
const sequence = (await model.createContext({ contextSize: 4096, threads })).getSequence();
const template = new Template(model.fileInfo.metadata.tokenizer.chat_template);

const seconds = [];
for (const messages of prompts) {
  await sequence.clearHistory();
  const started = Date.now();
  const output = [];
  for await (const token of sequence.evaluate(
    model.tokenize(template.render({ messages, add_generation_prompt: true }), true),
  ))
    if (output.push(token) === maxTokens) break;
  seconds.push((Date.now() - started) / 1000);
}
console.log(JSON.stringify(seconds));
