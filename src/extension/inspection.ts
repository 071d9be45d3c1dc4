import { basename } from "node:path";
import * as vscode from "vscode";
import { isProse } from "../answers/parts/choose";
import { expectedOfChosen } from "../answers/parts/expected";
import { isCancellation, messageOf } from "../base/errors";
import { overlap, type Range } from "../base/range";
import type { Question } from "../method/question";
import type { Report } from "../report/schema";
import { beforeDeletion } from "../request/deletion";
import type { InspectionView, Overrides } from "./protocol";
import { extentOf, isIn, type Selection } from "./selection";
import type { PromptReader, SourcePrompt } from "./source-prompt";

/** A few runs of one text, as for a diagnosis, do not push out the text before it. */
const REMEMBERED = 5;

/** One run on a prompt in a document. */
export interface Inspection {
  readonly read: PromptReader;
  readonly overrides: Overrides;
  readonly earlier: readonly Report[];
  selection: Selection;
  measured?: {
    readonly question: Question;
    readonly report: Report;
    readonly offersEvidence: boolean;
    readonly model: string;
  };
  /** The prompt as it stands now, for as long as that is what was measured. */
  fresh?: SourcePrompt;
}

/** How the panel asks what is wrong with the chosen part, and the answer where it is already known. */
export function claimOf(report: Report, expected: readonly string[] = []): { isProse: boolean; right?: string } {
  const part = report.parts?.[report.part ?? 0] ?? { kind: "whole", name: "1" };
  return isProse(report.answer, part)
    ? { isProse: true }
    : { isProse: false, right: expectedOfChosen(part, expected).at(0) };
}

export function endOf(head: Pick<InspectionView, "title" | "overrides">, error: unknown): InspectionView {
  return isCancellation(error)
    ? { ...head, state: "cancelled" }
    : { ...head, state: "failed", message: messageOf(error) };
}

export function headOf({ selection, overrides }: Inspection): Pick<InspectionView, "title" | "overrides"> {
  return { title: basename(selection.document.fileName), overrides };
}

/** The reports of the prompt at this selection, the latest first, if that is the prompt that was inspected last. */
export function earlierReports(last: Inspection | undefined, selection: Selection): Report[] {
  const isSame =
    last?.selection.document === selection.document && overlap(extentOf(last.selection), extentOf(selection));
  return isSame ? [last.measured?.report ?? [], last.earlier].flat().slice(0, REMEMBERED) : [];
}

/** Where a range of the prompt is written. A stale result has no such place. */
export function locationsOf({ fresh }: Inspection, range: Range): vscode.Location[] {
  return fresh?.toSource(range) ?? [];
}

/** Selects a span of the report in its source. */
export async function reveal(current: Inspection, stage: 0 | 1, span: Range): Promise<void> {
  if (!current.measured) return;
  const [first, ...rest] = locationsOf(current, stage === 0 ? span : beforeDeletion(current.measured.report, span));
  if (!first || (first.uri.scheme === "untitled" && current.selection.document.isClosed)) return;
  const viewColumn = vscode.window.visibleTextEditors.find(({ document }) => isIn(document, first))?.viewColumn;
  const selection = rest.reduce(
    (whole, { uri, range }) => (uri === first.uri ? whole.union(range) : whole),
    first.range,
  );
  await vscode.window.showTextDocument(first.uri, { selection, viewColumn: viewColumn ?? vscode.ViewColumn.One });
}
