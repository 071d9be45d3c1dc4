import { InputError } from "../../base/errors";
import type { Entry } from "./case";
import { surveyFile, type CaseFile, type ReadOptions } from "./case-file";
import { refuseDoubt } from "./fields";

/** The rows of several case files, one after another. */
export interface Batch {
  readonly rows: number;
  entries(): AsyncGenerator<Entry>;
}

export async function surveyBatch(paths: readonly string[], options: ReadOptions, limit = Infinity): Promise<Batch> {
  const twice = paths.find((path, i) => paths.indexOf(path) !== i);
  if (twice) throw new InputError(`${twice} is given twice. Give each case file once.`);
  const files: CaseFile[] = [];
  for (const path of paths) files.push(await surveyFile(path, options));
  for (const { reading } of files) refuseDoubt(reading);

  const rows = Math.min(
    limit,
    files.reduce((total, { reading }) => total + reading.rows, 0),
  );
  return {
    rows,
    async *entries() {
      let index = 0;
      for (const file of files) {
        for await (const entry of file.entries(index)) {
          if (index++ >= rows) return;
          yield entry;
        }
      }
    },
  };
}
