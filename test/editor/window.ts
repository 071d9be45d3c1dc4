import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, dirname, join } from "node:path";
import { afterAll, beforeEach, onTestFailed } from "vitest";
import { FLAN } from "../../scripts/flan";
import { repositoryFolder } from "../../src/checkpoints/stores/hub-cache";
import { fixture } from "../support/files";
import { fetched } from "../support/real-models";
import { launch } from "./launch";
import { Workbench } from "./workbench";

/**
 * A new profile with one model on disk and chosen, open on the quiz fixtures and `files`. The one window serves every test of a file,
 * and the tests follow each other as a person's steps would.
 */
export async function openWindow(files, env = {}, model = FLAN, { isChosen = true, settings = {} } = {}) {
  const home = mkdtempSync(join(tmpdir(), "culprit-editor-"));
  const [workspace, cache] = [join(home, "prompts"), join(home, "cache")];
  const onDisk = async (id, role = undefined) => {
    await fetched(id, role);
    symlinkSync(repositoryFolder(id), join(cache, basename(repositoryFolder(id))), "junction");
  };
  mkdirSync(cache);
  await onDisk(model);
  cpSync(fixture("quiz"), workspace, { recursive: true });
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(workspace, name)), { recursive: true });
    writeFileSync(join(workspace, name), content);
  }

  const app = await launch(
    home,
    workspace,
    { HF_HUB_CACHE: cache, CULPRIT_LOCAL_PORTS: "", ...env },
    { ...(isChosen && { "culprit.model": model }), ...settings },
  );
  const ui = new Workbench(app.page);
  beforeEach(({ task }) => onTestFailed(() => ui.screenshot(`failed ${task.name.slice(0, 40)}`)));
  afterAll(async () => {
    await app.close();
    rmSync(home, { recursive: true, force: true });
  });
  await ui.page.locator(".explorer-folders-view").getByText("misled.txt").waitFor();
  return { ui, home, workspace, onDisk };
}
