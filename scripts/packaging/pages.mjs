import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

/**
 * Adds the extension's page, and the manual that Culprit: Open Manual shows. VS Code loads a picture on that page only
 * from an HTTPS address, which vsce works out from `repository`. Without one the picture would be broken, so it is left out.
 */
export function addPages(stage, { repository }) {
  const page = readFileSync("media/extension-page.md", "utf8");
  writeFileSync(join(stage, "README.md"), repository ? page : page.replace(/^!\[.*\n\n/m, ""));
  for (const path of ["README.md", "CHANGELOG.md", "docs", "examples", "media/screenshot.png"])
    cpSync(path, join(stage, "manual", path), { recursive: true });
}
