import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { fixture } from "../support/files";
import { CONFIGURATIONS, expectSame } from "../support/promptfoo";
import { promptsOf } from "../support/prompts";

/** What the real promptfoo sent, as test/peers has kept it. */
const THEIRS = JSON.parse(readFileSync(fixture("expected/promptfoo.json"), "utf8"));

test.each(Object.keys(CONFIGURATIONS))("%s is read as promptfoo reads it", (name) =>
  expectSame(expect, name, THEIRS[name]),
);

const CLEAN = {
  "promptfooconfig.yaml":
    "prompts:\n  - |\n    Name a {{thing}}.\n    Be brief.\nproviders: [echo]\ntests:\n  - vars:\n      thing: fish\n",
  "a.prompty": "---\nname: a\nsample:\n  thing: fish\n---\nsystem:\nBe brief.\n\nuser:\nName a {{thing}}.\n",
};

test.each(Object.entries(CLEAN))(
  "%s reads the same with CR line ends, and with no-break spaces after its keys",
  async (name, text) => {
    const clean = await promptsOf(name, text);
    expect(clean).toEqual([expect.stringMatching(/user: Name a fish\.[^{]*$/)]);
    expect(await promptsOf(name, text.replaceAll("\n", "\r"))).toEqual(clean);
    expect(await promptsOf(name, text.replaceAll(": ", ":\u00a0"))).toEqual(clean);
  },
);

test("a no-break space inside a prompt's text stays", async () =>
  expect(
    await promptsOf("promptfooconfig.yaml", "prompts:\n  - |\n    Note:\u00a0be brief\nproviders: [echo]\n"),
  ).toEqual(["user: Note:\u00a0be brief\n"]));
