import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { findPrompts } from "../../src/prompts/find";

const IMPORTS = `from langchain_core.messages import AIMessage, HumanMessage, SystemMessage
from langchain_core.prompts import *
`;
const TICKET = "It {never} came";

const TEMPLATES = {
  "doubled braces": `ChatPromptTemplate.from_messages([("system", 'Reply as {{"team": "..."}}.'), ("human", "{ticket}")])`,
  "a message that is no template": `ChatPromptTemplate.from_messages([SystemMessage(content="Keep {{this}} and {that}."), ("human", "{ticket}")])`,
  "a placeholder in an f-string": `ChatPromptTemplate.from_messages([("system", f"Sort in {TONE} words: {{{{}}}}"), ("human", f"Ticket: {{ticket}}")])`,
  "a partial value": `ChatPromptTemplate.from_messages([("system", "Sort for {shop}."), ("human", "{ticket}")]).partial(shop="a mill")`,
  "a message's own template": `ChatPromptTemplate.from_messages([SystemMessagePromptTemplate.from_template("Sort {{it}}."), HumanMessagePromptTemplate.from_template("{ticket}")])`,
  Mustache: `ChatPromptTemplate.from_messages([("system", "Reply as {a: 1}."), ("human", "{{ticket}}")], template_format="mustache")`,
  "one text": `PromptTemplate.from_template("Sort this {{now}}: {ticket}")`,
  "examples in a text": `FewShotPromptTemplate(examples=[{"q": "Late", "a": "shipping"}, {"q": "Dear", "a": "billing"}], example_prompt=PromptTemplate.from_template("Q: {q}\\nA: {a}"), prefix="Sort each ticket.", suffix="Q: {ticket}\\nA:", input_variables=["ticket"])`,
  "examples as turns": `ChatPromptTemplate.from_messages([("system", "Sort each ticket."), FewShotChatMessagePromptTemplate(examples=[{"q": "Late", "a": "shipping"}], example_prompt=ChatPromptTemplate.from_messages([("human", "{q}"), ("ai", "{a}")])), ("human", "{ticket}")])`,
};

test.each(Object.entries(TEMPLATES))("%s is rendered as LangChain does it", async (_, template) => {
  const source = `${IMPORTS}TONE = "plain"\n\ndef build(ticket):\n    prompt = ${template}\n    return prompt\n`;
  const input = JSON.stringify({ name: "a.py", sources: [source], ticket: TICKET });
  const [theirs] = JSON.parse(
    execFileSync(process.env.PYTHON ?? "python3", [join(__dirname, "build_prompts.py")], { input }),
  );
  const { prompts } = await findPrompts("a.py", source, { ticket: TICKET });
  expect(prompts.map(({ messages }) => messages.map(({ content }) => content).join("\n\n"))).toEqual([theirs]);
});
