import { readFile } from "node:fs/promises";
import iconv from "iconv-lite";
import { codeOf, InputError, messageOf } from "../../base/errors";
import { changeText } from "../../base/range";
import { decodeWhole } from "../../base/read-text";
import { replaceFiles } from "../../base/replace-files";
import { readImprovements, requireOwnFiles, type Improvement } from "./improvements-file";
import { requireUnchanged } from "./unchanged";

/** Writes a stored edit into its files, all or none, and gives their paths. `show` gets its diff before that. */
export async function applyImprovement(
  folder: string,
  number: number,
  show: (diff: string) => void,
): Promise<string[]> {
  const edits = (await readImprovements(folder))?.edits;
  if (!edits)
    throw new InputError(
      `${folder} holds no edits. apply takes a folder of eval --improve. A fix of why is a diff, for git apply.`,
    );
  if (number > edits.length)
    throw new InputError(`${folder} has no edit ${number}. It has ${edits.length} that were shown to gain.`);
  const { title, diff, files } = edits[number - 1];
  requireOwnFiles(folder, files);
  const contents = new Map<string, Buffer>();
  for (const file of files) contents.set(file.path, await editedBytes(file));
  show(`${title}\n${diff}`);
  await replaceFiles(contents);
  return [...contents.keys()];
}

/** The file keeps its encoding and its byte-order mark, and every byte outside the edit. */
async function editedBytes(file: Improvement["files"][number]): Promise<Buffer> {
  const { path } = file;
  const bytes = await readFile(path).catch((error: unknown) => {
    const cause = codeOf(error) === "ENOENT" ? "is missing" : `cannot be read (${messageOf(error)})`;
    throw new InputError(`${path} ${cause}, so nothing was changed. Run this in the project that holds the template.`);
  });
  const { text, encoding } = await decodeWhole([bytes], path);
  requireUnchanged(file, text);
  const addBOM = iconv.decode(bytes, encoding, { stripBOM: false }).startsWith("\ufeff");
  const remedy = "Nothing was changed. Save it as UTF-8, and search again.";
  if (!iconv.encode(text, encoding, { addBOM }).equals(bytes))
    throw new InputError(
      `${path} was read as ${encoding}, and some of its bytes would not survive saving in that. ${remedy}`,
    );
  const edited = changeText(text, file.changes);
  const encoded = iconv.encode(edited, encoding, { addBOM });
  if (iconv.decode(encoded, encoding) !== edited)
    throw new InputError(`${path} is in ${encoding}, which cannot hold this edit. ${remedy}`);
  return encoded;
}
