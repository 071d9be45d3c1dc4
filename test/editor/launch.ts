import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import { downloadAndUnzipVSCode, runVSCodeCommand } from "@vscode/test-electron";
import { _electron, chromium } from "playwright-core";
import { ROOT } from "../support/paths";

const VSIX = join(ROOT, `prompt-culprit-${process.platform}-${process.arch}.vsix`);
const VIEWPORT = { width: 1360, height: 900 };

/** Dialogs are drawn in the window, where the suite can reach them. */
const SETTINGS = {
  "window.dialogStyle": "custom",
  "window.menuStyle": "custom",
  "files.simpleDialog.enable": true,
  "files.autoSave": "off",
  "workbench.startupEditor": "none",
  "workbench.colorTheme": "Default Dark Modern",
  "workbench.secondarySideBar.defaultVisibility": "hidden",
  "chat.disableAIFeatures": true,
  "breadcrumbs.enabled": false,
  "editor.wordWrap": "on",
  "editor.hover.above": false,
  "editor.cursorBlinking": "solid",
  "workbench.reduceMotion": "on",
  "editor.minimap.enabled": false,
  "editor.occurrencesHighlight": "off",
  "editor.quickSuggestions": { other: "off" },
  "telemetry.telemetryLevel": "off",
};

/**
 * Installs the VSIX into a new profile under `home`, and opens `workspace` in a real VS Code: the one that
 * @vscode/test-electron downloads, or the code-server installed in the folder that CULPRIT_CODE_SERVER names.
 */
export function launch(home, workspace, env, settings = {}) {
  mkdirSync(join(home, "data", "User"), { recursive: true });
  writeFileSync(join(home, "data", "User", "settings.json"), JSON.stringify({ ...SETTINGS, ...settings }));
  const profile = ["--user-data-dir", join(home, "data"), "--extensions-dir", join(home, "extensions")];
  const start = process.env.CULPRIT_CODE_SERVER ? codeServer : desktop;
  return start({ home, profile, workspace, env: { ...process.env, ...env } });
}

async function desktop({ profile, workspace, env }) {
  const executablePath = await downloadAndUnzipVSCode();
  await runVSCodeCommand([...profile, "--install-extension", VSIX]);
  const flags = ["--disable-workspace-trust", "--skip-welcome", "--skip-release-notes", "--disable-updates"];
  const app = await _electron.launch({ executablePath, env, args: [...profile, ...flags, workspace] });
  const page = await app.firstWindow();
  await page.setViewportSize(VIEWPORT);
  return { page, close: () => app.close() };
}

async function codeServer({ home, profile, workspace, env }) {
  const modules = join(process.env.CULPRIT_CODE_SERVER, "node_modules");
  const node = join(modules, "node", "bin", "node");
  const command = [
    join(modules, "code-server", "out", "node", "entry.js"),
    "--config",
    join(home, "config.yaml"),
    ...profile,
  ];
  const options = { env: { ...env, EXTENSIONS_GALLERY: "{}" } };
  execFileSync(node, [...command, "--install-extension", VSIX], options);

  const flags = ["--auth", "none", "--bind-addr", "127.0.0.1:0", "--disable-telemetry", "--disable-update-check"];
  const server = spawn(node, [...command, ...flags, "--disable-workspace-trust"], { ...options, detached: true });
  let address;
  for await (const line of createInterface(server.stdout)) if ((address = /http:\/\/127\S+/.exec(line)?.[0])) break;
  server.stdout.resume();
  server.stderr.resume();

  const browser = await chromium.launch({
    executablePath: process.env.PATH.split(delimiter)
      .map((folder) => join(folder, "chromium"))
      .find(existsSync),
    args: ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--disable-background-networking"],
  });
  const page = await browser.newPage({ viewport: VIEWPORT, permissions: ["clipboard-read", "clipboard-write"] });
  await page.goto(`${address}?folder=${encodeURIComponent(workspace)}`);
  return {
    page,
    async close() {
      await browser.close();
      process.kill(-server.pid, "SIGKILL");
      await once(server, "exit");
    },
  };
}
