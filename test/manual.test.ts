import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { globSync } from "tinyglobby";
import { expect, test } from "vitest";
import catalogue from "../models/catalogue.json";
import { contributes } from "../package.json";
import { ROOT } from "./support/files";

const read = (page) => readFileSync(join(ROOT, page), "utf8");
const prose = (page) => read(page).replace(/^```[^]*?^```/gm, "");
const PAGES = globSync(["README.md", "CHANGELOG.md", "docs/**/*.md"], { cwd: ROOT });
const FOR_LOOKING_UP = /^CHANGELOG|reference\/|(accuracy|performance|paper|architecture|engine|contributing)\.md$/;

const anchorsOf = (page) =>
  [...prose(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

test.each(PAGES)("every link of %s leads somewhere", (page) => {
  const links = [...prose(page).matchAll(/\]\((?!https:)([^)#]*)#?([^)]*)\)/g)];
  const dead = links.filter(([, path, anchor]) => {
    const target = path ? join(dirname(page), path) : page;
    return !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor));
  });
  expect(dead.map(([link]) => link)).toEqual([]);
});

test("the pages that a user needs have under 9,000 words", () => {
  const words = PAGES.filter((page) => !FOR_LOOKING_UP.test(page)).flatMap((page) => read(page).match(/\S+/g));
  expect(words.length).toBeLessThan(9000);
});

test("every command of the editor that the manual names exists", () => {
  const pages = [...PAGES, ...globSync("media/**/*.md", { cwd: ROOT })];
  const named = pages.flatMap((page) => [...read(page).matchAll(/\*\*Culprit: (.*?)\*\*/g)].map(([, title]) => title));
  expect(contributes.commands.map(({ title }) => title)).toEqual(expect.arrayContaining(named));
  expect(named.length).toBeGreaterThan(10);
});

test("the catalogue recommends only models that the manual lists as checked on real weights", () => {
  const picks = catalogue.filter(({ pick }) => pick);
  expect(picks.length).toBeGreaterThan(0);
  for (const { id, tested } of picks)
    expect([tested, read("docs/reference/models.md")]).toEqual([true, expect.stringContaining(id.split("/")[1])]);
});
