import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const PICTURE = "media/screenshot.png";

/**
 * VS Code shows an extension's page without the extension's files, so that page has no relative link and holds its
 * picture inside it. The manual goes into a folder of its own, where Culprit: Open Manual finds it with working links.
 */
export function addPages(stage) {
  const picture = `data:image/png;base64,${readFileSync(PICTURE, "base64")}`;
  writeFileSync(
    join(stage, "README.md"),
    readFileSync("media/extension-page.md", "utf8").replace("screenshot.png", picture),
  );
  for (const path of ["README.md", "CHANGELOG.md", "docs", "examples", PICTURE])
    cpSync(path, join(stage, "manual", path), { recursive: true });
}
