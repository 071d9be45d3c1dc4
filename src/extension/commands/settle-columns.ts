import { basename } from "node:path";
import * as vscode from "vscode";
import { InputError } from "../../base/errors";
import { FIELDS, type ColumnChoices, type Field, type Reading } from "../../batch/cases/fields";
import type { TemplateSource } from "../../batch/cases/template";
import type { ServiceClient } from "../../service/process/client";
import { plainLabel } from "../plain";

export interface Plan {
  readonly columns: ColumnChoices;
  readonly out: string;
  readonly template?: TemplateSource;
  readonly reading: Reading;
}

/** A prompt that the file's rows could fill. */
interface Offer {
  readonly label: string;
  choose(): Promise<Pick<Plan, "template" | "out">>;
}

type Item = vscode.QuickPickItem & { readonly act?: () => Promise<Plan | undefined> };

const MEANINGS: Readonly<Record<Field, string>> = {
  prompt: "The whole prompt",
  messages: "Chat messages",
  system: "A system message",
  tools: "The tools that the model may call",
  response_format: "The JSON schema of the reply",
  max_tokens: "The longest answer, in tokens",
  question: "A question, from which the prompt is built",
  context: "Context, put before the question",
  candidates: "The options",
  expected: "The right answer",
  avoid: "Words that the reply must not hold",
  assert: "Conditions on the reply",
  distractors: "Wrong options",
  answer: "An answer that a model gave",
  correct: "Whether that answer is right",
  id: "A name for the case",
  group: "A group of related cases",
  focus: "The part to perturb",
  probe: "A knowledge probe",
  meta: "Carried through untouched",
};

/** Asks what is in doubt, then shows how each column is read until the person starts the run or gives up. */
export async function settleColumns(
  client: ServiceClient,
  file: string,
  start: Pick<Plan, "template" | "out">,
  offers: readonly Offer[],
): Promise<Plan | undefined> {
  let choices: Omit<Plan, "reading"> | undefined = { columns: {}, ...start };
  while (choices) {
    const { columns, template }: Omit<Plan, "reading"> = choices;
    const plan: Plan = { ...choices, reading: await client.call("survey", { file, template, columns }) };
    const fillings: Item[] = (template ? [] : offers).map((offer) => ({
      label: `$(symbol-snippet) Fill the prompt ${plainLabel(offer.label)}`,
      description: "each row gives its values",
      act: async () => ({ ...plan, columns: {}, ...(await offer.choose()) }),
    }));
    const next: Plan | undefined = plan.reading.doubt ? await askDoubt(plan, fillings) : await review(plan, fillings);
    if (next === plan) return plan;
    choices = next;
  }
  return undefined;
}

async function askDoubt(plan: Plan, fillings: readonly Item[]): Promise<Plan | undefined> {
  const { doubt, headers } = plan.reading;
  if (doubt?.about === "answer") return askMeaning(plan, doubt.header, ["expected", "answer"]);
  const name = doubt?.about === "placeholder" ? doubt.names.at(0) : undefined;
  if (doubt?.about === "placeholder" && !name)
    throw new InputError("This prompt has no placeholder for the rows to fill.");
  const paired = (header: string): Plan =>
    name && plan.template
      ? { ...plan, template: { ...plan.template, columns: { ...plan.template.columns, [name]: header } } }
      : withColumn(plan, "prompt", header);
  const items = headers.map((header) => ({ label: plainLabel(header), act: () => Promise.resolve(paired(header)) }));
  const picked = await vscode.window.showQuickPick<Item>([...fillings, ...items], {
    title: name ? `Which column fills the placeholder ${name}?` : "Which column holds the prompt?",
    ignoreFocusOut: true,
  });
  return picked?.act?.();
}

async function askMeaning(plan: Plan, header: string, fields: readonly Field[]): Promise<Plan | undefined> {
  const items = fields.map((field) => ({ label: MEANINGS[field], description: field, field }));
  const picked = await vscode.window.showQuickPick(items, {
    title: `What is the column "${header}"?`,
    ignoreFocusOut: true,
  });
  return picked && withColumn(plan, picked.field, header);
}

function withColumn(plan: Plan, field: Field, header: string): Plan {
  const others = Object.entries(plan.columns).filter(([, taken]) => taken !== header);
  return { ...plan, columns: { ...Object.fromEntries(others), [field]: header } };
}

async function review(plan: Plan, fillings: readonly Item[]): Promise<Plan | undefined> {
  const { file, rows, description, headers, columns, notes, filled } = plan.reading;
  const fields = Object.keys(FIELDS) as Field[];
  const items: Item[] = [
    { label: `$(play) Evaluate ${rows} cases`, description: description.join(", "), detail: notes.join(" ") },
    {
      label: `$(folder) Results go to ${plainLabel(basename(plan.out))}`,
      description: "only the cases that it lacks are run",
      act: () => askFolder(plan),
    },
    ...fillings,
    { label: "Columns: pick one to read it otherwise", kind: vscode.QuickPickItemKind.Separator },
    ...headers.map((header) => {
      const field = fields.find((candidate) => columns[candidate]?.includes(header));
      const act = (): Promise<Plan | undefined> => askMeaning(plan, header, fields);
      return {
        label: plainLabel(header),
        description: field ? MEANINGS[field] : filled?.includes(header) ? "A value of the prompt" : "Not read",
        act,
      };
    }),
  ];
  const picked = await vscode.window.showQuickPick(items, {
    title: `Culprit: Evaluate ${basename(file)}`,
    ignoreFocusOut: true,
  });
  return picked?.act ? ((await picked.act()) ?? { ...plan }) : picked && plan;
}

async function askFolder(plan: Plan): Promise<Plan | undefined> {
  const out = await vscode.window.showSaveDialog({
    defaultUri: vscode.Uri.file(plan.out),
    title: "A folder for the results",
  });
  return out && { ...plan, out: out.fsPath };
}
