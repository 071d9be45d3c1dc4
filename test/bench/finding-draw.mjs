// Prints, in a seeded random order, the files of FOLDER that hold a run of prose. The labels were made in this order.
// It shares no code with the finder.
import { createHash } from "node:crypto";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";

const TEXT = /\.(?:py|[jt]sx?|md|txt|j2|jinja2?|hbs|ya?ml|json|toml)$/;
const BUILT_OR_TEST =
  /(?:^|\/)(?:node_modules|dist|tests?|__tests__|[\w.-]+\.dist-info)\/|\.(?:d|test|vitest|min)\.\w+$/;
const COMMENT = /^\s*(?:\/\/|#|\*|\/\*).*$/gm;
const DOCSTRING = /(?:^|:\n)\s*r?"""[^]*?"""/g;
const PROSE = /(?:[A-Za-z']+[,.:]?\s+){12}/;

const [folder] = process.argv.slice(2);
const hashOf = (name) => createHash("sha256").update(name).digest("hex");
const drawn = readdirSync(folder, { recursive: true })
  .filter((name) => TEXT.test(name) && !BUILT_OR_TEST.test(name))
  .filter((name) => statSync(join(folder, name)).isFile() && statSync(join(folder, name)).size < 200_000)
  .filter((name) => {
    const text = readFileSync(join(folder, name), "utf8");
    return PROSE.test(/\.(?:py|[jt]sx?)$/.test(name) ? text.replace(DOCSTRING, "").replace(COMMENT, "") : text);
  });
console.log(drawn.sort((a, b) => hashOf(a).localeCompare(hashOf(b))).join("\n"));
