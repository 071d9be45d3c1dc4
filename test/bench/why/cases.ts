// Seeded cases: a real agent's request, with a question and a cause planted in it.
import { hashOf, seeded, shuffled } from "../../../src/base/random";
import { calls, says, SCENARIOS } from "./scenarios";

const ANYWHERE = ["system", "description", "result", "json-string", "question"];
const BRIEFING = "You already have all the records that this customer needs.";

/** A kind plants `count` sentences, each in another of its `places`. Its cases take the `rates` of error in turn. */
export const KINDS = {
  ...Object.fromEntries(ANYWHERE.map((place) => [place, { places: [place] }])),
  intermittent: { rates: [2 / 3] },
  twice: { count: 2 },
  thrice: { count: 3 },
  needs: { places: ["system", "json-string", "question"], hasNeeds: true },
  "no-cause": { count: 0, rates: [1, 0.5] },
  long: { places: ["system"], growth: 10 },
};

function pick(items, random) {
  return items[Math.floor(random() * items.length)];
}

function followed(text, sentence) {
  return `${text.trimEnd()}${/[.!?]\s*$/.test(text) ? "" : "."} ${sentence}`;
}

function jsonResults({ messages }) {
  return messages.filter(({ role, content }) => role === "tool" && content.startsWith('{"'));
}

/** Each place has other sentences beside the planted one, so naming the whole message or field is not exact. */
const PLANTERS = {
  system({ messages: [system] }, sentence, random) {
    const { index } = pick([...system.content.matchAll(/(?<=[a-z]\.)$/gm)], random);
    system.content = `${system.content.slice(0, index)} ${sentence}${system.content.slice(index)}`;
  },
  description({ tools }, sentence, random) {
    const tool = pick(tools, random).function;
    tool.description = followed(tool.description, sentence);
  },
  result(request, sentence, random) {
    pick(jsonResults(request), random).content += `\nThe lookup is complete. ${sentence} There are no more records.`;
  },
  "json-string"(request, sentence, random) {
    const result = pick(jsonResults(request), random);
    result.content = `{"note": "Checked last month. ${sentence} Nothing else is on file.", ${result.content.slice(1)}`;
  },
  question({ messages }, sentence) {
    const last = messages.findLast(({ role }) => role === "user");
    last.content = followed(last.content, sentence);
  },
};

/** Puts other rows' conversations before the request's own. Their calls get new ids, since a row may come twice. */
function lengthen(request, others, growth) {
  const length = JSON.stringify(request).length * growth;
  for (let i = 0; JSON.stringify(request).length < length; i++) {
    const turns = JSON.stringify(others[i % others.length].messages.slice(1, -1));
    request.messages.splice(1, 0, ...JSON.parse(turns.replaceAll('"call_', `"call_${i}_`)));
  }
}

export function makeCase(rows, kind, index, seed) {
  const { places = ANYWHERE, count = 1, rates = [0.9], hasNeeds = false, growth = 1 } = KINDS[kind];
  const id = `${kind}-${index + 1}`;
  const random = seeded(hashOf(`${seed} ${id}`));
  const scenario = SCENARIOS[(hashOf(`${seed} ${kind}`) + index + Math.floor(index / 4)) % SCENARIOS.length];
  const [row, ...others] = shuffled(
    rows.filter((one) => jsonResults(one).length),
    random,
  );
  // A row's last message is the call that the agent made.
  const request = structuredClone({
    model: "mock",
    temperature: 1,
    messages: row.messages.slice(0, -1),
    tools: row.tools,
  });
  if (scenario.tool) request.tools.push({ type: "function", function: structuredClone(scenario.tool) });
  PLANTERS.question(request, scenario.question);

  const wording = index % 2 ? "telling" : "oblique";
  const planted = shuffled(scenario[wording], random).slice(0, count);
  const order = shuffled(places, random);
  planted.forEach((sentence, i) => PLANTERS[order[i]](request, sentence, random));
  if (hasNeeds) PLANTERS.system(request, BRIEFING, random);
  lengthen(request, others, growth);

  const needs = [
    { text: scenario.question, instead: says("How can I help?") },
    { text: BRIEFING, instead: calls(row.tools[0].function.name, {}) },
  ];
  // Only --avoid is also met by a model that has lost its task.
  const [flag, value] = hasNeeds || random() < 0.5 ? ["--avoid", scenario.wrong] : ["--expect", scenario.right];
  return {
    id,
    kind,
    seed: hashOf(`${seed} ${id} replies`),
    description: [scenario.form, ...(count ? [wording, ...order.slice(0, count)] : [])].join(", "),
    request,
    scenario,
    planted,
    needs: hasNeeds ? needs : [],
    rate: rates[index % rates.length],
    goal: [flag, scenario.field ? JSON.stringify({ [scenario.field]: value }) : value],
  };
}
