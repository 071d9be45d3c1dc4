import { basename } from "node:path";
import * as vscode from "vscode";
import { unlessInput } from "../../base/errors";
import type { Question } from "../../method/question";
import { blocksOf, makePrompt } from "../../request/prompt";
import type { Investigated, Marked, OpenedCall, WhyRequest } from "../../service/api";
import type { ShownResult } from "../inspector";
import { locationOf } from "../selection";
import { folderOf, type Library } from "../workspace/library";
import { changesAt } from "./files";
import type { FileChange, WhyState } from "./state";

/** What a wrong reply came from: a prompt in a document, or a call of a log. */
export interface Subject {
  readonly initial: WhyState;
  readonly asked: Pick<WhyRequest, "question" | "place">;
  locate(marked: Marked): Promise<vscode.Location[]>;
  /** Nothing where the fix cannot be written into the files. */
  changesFor(fix: Investigated["fixes"][number]): Promise<FileChange[]>;
  exampleFrom(found: Investigated): Investigated["example"];
}

function requestOf({ prompt: source }: Question): WhyState["request"] {
  const prompt = makePrompt(source);
  return { text: prompt.text, messages: blocksOf(prompt) };
}

export function inspected({ selection: { document }, prompt, report }: ShownResult, library: Library): Subject {
  const { answer: reply, output, part = 0 } = report;
  const parts = report.parts ?? [{ kind: "whole", name: "1", start: 0, end: reply.length }];
  const [{ found, question }, root] = [prompt, folderOf(document)];
  return {
    initial: {
      title: basename(document.fileName),
      reply,
      parts,
      chosen: part,
      right: "",
      request: requestOf(question),
    },
    asked: {
      question: { prompt: question.prompt, segments: question.segments, answer: output === null ? reply : undefined },
    },
    locate: ({ range }) => Promise.resolve(prompt.toSource(range)),
    changesFor: async ({ changes }) =>
      changesAt((changes && (await prompt.edit({ changes }).catch(unlessInput))) ?? []),
    exampleFrom() {
      if (!root || found?.name === undefined) return undefined;
      const values = { ...found.offered, ...library.valuesOf(document), ...found.example };
      return { root, path: document.fileName, prompt: found.name, values };
    },
  };
}

export function logged(file: string, number: number, { question, model, notes, parts }: OpenedCall): Subject {
  const own = vscode.workspace.getWorkspaceFolder(vscode.Uri.file(file)) ?? vscode.workspace.workspaceFolders?.[0];
  return {
    initial: {
      ...{ title: `Call ${number} of ${basename(file)}`, reply: question.answer ?? "", parts, right: "" },
      // A tool's name is seldom what is wrong with a call.
      chosen: Math.max(
        0,
        parts.findIndex(({ kind }) => kind !== "tool"),
      ),
      request: requestOf(question),
      call: { model, notes },
    },
    asked: { question, place: { file, call: number, folder: own?.uri.fsPath ?? null } },
    locate: ({ places }) =>
      Promise.all(places.map(async (place) => locationOf(await vscode.workspace.openTextDocument(place.file), place))),
    changesFor: ({ files }) =>
      Promise.resolve(files.map(({ path, ...texts }) => ({ uri: vscode.Uri.file(path).toString(), ...texts }))),
    exampleFrom: ({ example }) => example,
  };
}
