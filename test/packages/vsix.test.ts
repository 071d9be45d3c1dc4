import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { promisify } from "node:util";
import { describe, expect, test } from "vitest";
import yauzl from "yauzl";
import platforms from "../../src/service/models/platforms.json";
import { ROOT } from "../support/files";

const pathOf = (target) => join(ROOT, `prompt-culprit-${target}.vsix`);
const manifest = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));

async function contentsOf(target) {
  const zip = await promisify(yauzl.open)(pathOf(target), { autoClose: false });
  const entries = [];
  await new Promise((resolve) => zip.on("entry", (entry) => entries.push(entry)).on("end", resolve));
  const files = new Map();
  for (const entry of entries)
    files.set(
      entry.fileName.replace(/^extension\//, ""),
      await buffer(await promisify(zip.openReadStream.bind(zip))(entry)),
    );
  zip.close();
  return files;
}

/** By its own header: ELF, Mach-O or PE. */
function platformOf(bytes) {
  const magic = bytes.toString("latin1", 0, 4);
  if (magic === "\x7fELF") return `linux-${{ 0x3e: "x64", 0xb7: "arm64" }[bytes.readUInt16LE(18)]}`;
  if (magic === "\xcf\xfa\xed\xfe") return `darwin-${{ 7: "x64", 12: "arm64" }[bytes[4]]}`;
  return magic.startsWith("MZ")
    ? `win32-${{ 0x8664: "x64", 0xaa64: "arm64" }[bytes.readUInt16LE(bytes.readUInt32LE(60) + 4)]}`
    : undefined;
}

describe.each(platforms)("the VSIX for %s", (target) => {
  test("holds only its own binaries and every file that is needed, in under 40 MB", async () => {
    const files = await contentsOf(target);
    const binaries = [...files].filter(([, bytes]) => platformOf(bytes));
    expect(new Set(binaries.map(([, bytes]) => platformOf(bytes)))).toEqual(new Set([target]));
    expect(
      binaries
        .map(([name]) => name)
        .sort()
        .join(),
    ).toMatch(/onnxruntime[.\d]*\.(so|dll|dylib).*onnxruntime_binding\.node.*tokenizers\./);
    expect(String(files.get("extension.vsixmanifest"))).toContain(`TargetPlatform="${target}"`);

    const pages = manifest.contributes.walkthroughs[0].steps.map(({ media }) => media.markdown);
    const needed = [
      manifest.main,
      manifest.icon,
      ...pages,
      "changelog.md",
      "manual/README.md",
      "manual/docs/tasks/log.md",
      "dist/mcp.js",
      "dist/engine.js",
      "dist/code-pages/shiftjis.json",
      "examples/orders.py",
      "models/detectors/generic.signals.json",
    ];
    expect([...files.keys()]).toEqual(expect.arrayContaining(needed));
    expect([...files.keys()].filter((name) => /\.map$|^(src|test)\//.test(name))).toEqual([]);
    expect(String(files.get("dist/THIRD-PARTY-NOTICES.txt"))).toMatch(/chart\.js \d[^]*onnxruntime-node \d[^]*zod \d/);
    // VS Code shows these two without the extension's files, so a relative link would be dead.
    for (const page of ["readme.md", "changelog.md"]) expect(String(files.get(page))).not.toMatch(/\]\((?!https:)/);
    expect(statSync(pathOf(target)).size).toBeLessThan(40e6);
  });
});
