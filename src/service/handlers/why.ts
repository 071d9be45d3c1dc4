import { rm } from "node:fs/promises";
import { join } from "node:path";
import { digest } from "../../base/digest";
import { InputError, ModelError, RefusedRequest } from "../../base/errors";
import type { Asking } from "../../causes/ask";
import { replierOf } from "../../causes/replier";
import type { Replier } from "../../causes/trial";
import { headlineOf } from "../../causes/why/headline";
import { byHiding, GUIDE_TRUST, OWN_TRUST } from "../../causes/why/suspects";
import type { Unit } from "../../causes/why/units";
import { findCause, type Finding, type Investigator } from "../../causes/why/why";
import { cacheRoot } from "../../engine/weights/converted-cache";
import { promptOf } from "../../method/question";
import type { Piece, WhyResult } from "../../report/why";
import type { Investigated, Job, Marked, WhyRequest } from "../api";
import { lenderFor, openServed, planned, type Lender } from "../models/lender";
import { markedPlaces, originOf } from "../origins";
import { resolvePlace } from "../resolve";
import { sourceOfCall, sourceOfWhole, type Source } from "../source";
import { askingOf } from "./ask";
import type { Context } from "./context";
import { exampleOf, provedFixes, requireSavable, saveExample, type ProvedFix } from "./why-source";

/** For the estimate. A typical search takes a quarter as many. */
const PLANNED_REPLIES = 200;

/** `why`, with all that an editor needs in order to mark the cause, apply a fix and keep a test. */
export async function investigate(request: WhyRequest, job: Job, context: Context): Promise<Investigated> {
  const { settings, question, place, save } = request;
  const note = (text: string): void => job.onProgress?.({ phase: "note", text });
  if (request.guide && !settings.server)
    throw new InputError("--guide orders the suspects for a model behind a server. A local model is its own guide.");
  const check = request.hasCheck ? job.check : undefined;
  const { prompt, ...asked } = await askingOf(question, settings);
  // For a prompt that it has rendered itself, the editor gives no place, but says which text is a value.
  const written = await sourceFor(request, prompt, note);
  const source = { ...written, segments: written.segments ?? prompt.segments };
  const asking: Asking = {
    ...asked,
    prompt: { ...prompt, segments: source.segments },
    answer: promptOf(question).answer,
    check,
  };
  const template = save ? requireSavable(source, check !== undefined, place?.call !== undefined) : undefined;
  // A server's replies are kept until the search ends, so that the same command goes on without paying twice.
  const cacheFolder = join(cacheRoot(), "searches", digest([settings.server, settings.model, question.prompt]));
  const { model, rank, account } = await openModels(request, asking, cacheFolder, job, context);

  let finding: Finding | undefined;
  const fixes: ProvedFix[] = [];
  const resultOf = (known: Finding, stopped?: string): WhyResult =>
    writeUp(known, { asking, source, fixes: fixes.map(({ fix }) => fix), ...account(), stopped });
  const marksOf = ({ cause, suspects }: Finding): Marked[] =>
    (cause.length > 0 ? cause : suspects)
      .flatMap(({ ranges }) => ranges.slice(0, 1))
      .map(({ start, end }) => ({ range: { start, end }, places: markedPlaces({ start, end }, source) }));
  const end = async (known: Finding, stopped?: string): Promise<Investigated> => ({
    ...{ result: resultOf(known, stopped), goal: known.goal, marks: marksOf(known), fixes },
    example: source.template && (await exampleOf(source.template)),
  });
  const report = (): void =>
    finding &&
    job.onProgress?.({
      phase: "searching",
      soFar: resultOf(finding, "The search was stopped."),
      marks: marksOf(finding),
    });
  const counted: Replier = { reply: (wanted) => model.reply(wanted).finally(report) };
  const onFinding = (soFar: Finding): void => ((finding = soFar), report());
  try {
    const found = await findCause({ model: counted, isRepeatable: !settings.server, rank, onFinding }, asking);
    for await (const fix of provedFixes(found, {
      model: counted,
      asking,
      source,
      samples: settings.server ? 5 : undefined,
    }))
      fixes.push(fix);
    if (template) note(await saveExample(template, found.finding.goal));
    await rm(cacheFolder, { recursive: true, force: true, maxRetries: 5 });
    return await end(found.finding);
  } catch (error) {
    // What a server has been paid for is a result, when the budget ends or the server fails.
    if (!finding || !settings.server || !(error instanceof ModelError || error instanceof RefusedRequest)) throw error;
    return end(finding, error.message.replace(/, or the setting \S+(?=\.)| A batch .*/g, ""));
  }
}

async function sourceFor(
  { place, question, save }: WhyRequest,
  prompt: Asking["prompt"],
  note: (line: string) => void,
): Promise<Source> {
  const found =
    place?.call !== undefined
      ? place.folder !== null &&
        (await sourceOfCall(
          prompt,
          { log: place.file, folder: place.folder, needsTemplate: save || place.folder !== undefined },
          note,
        ))
      : place && place.file !== "-" && (await resolvePlace(place)).source?.();
  return found || sourceOfWhole(question.prompt);
}

async function openModels(
  { settings, question, guide }: WhyRequest,
  { prompt }: Asking,
  cacheFolder: string,
  job: Job,
  { slots }: Context,
): Promise<Pick<Investigator, "model" | "rank"> & { account: () => Pick<WhyResult, "cost" | "notes"> }> {
  const task = { signal: job.signal };
  const plan = {
    prompts: [{ ...planned({ prompt: question.prompt }, settings), replies: PLANNED_REPLIES }],
    cacheFolder,
    replays: true,
  };
  const served = settings.server ? await openServed(settings, job, plan) : undefined;
  const localName = served ? guide : settings.model;
  const local =
    localName === undefined
      ? undefined
      : await lenderFor({ ...settings, server: undefined, model: localName }, slots.debugged, job, plan);
  const borrow: Lender = served ? (work) => work(served, 0) : (local as Lender);
  const own = replierOf(borrow, task);
  const spent = { replies: 0, tokens: 0 };
  let changes: readonly string[] = [];
  let empty = 0;
  const trust = served ? GUIDE_TRUST : OWN_TRUST;
  return {
    model: {
      async reply(wanted) {
        const reply = await own.reply(wanted);
        if (spent.replies === 0) changes = reply.notes ?? [];
        // Measuring a lead uses a reply that was already generated.
        if (wanted.lead) return reply;
        empty += Number(reply.text === "");
        const tokens = await borrow((one) => one.countTokens(wanted.prompt.text + reply.text));
        [spent.replies, spent.tokens] = [spent.replies + 1, spent.tokens + (tokens ?? 0)];
        return reply;
      },
    },
    rank: local && ((mistake, units) => local((one) => byHiding(one, { prompt, mistake, units, trust }, task))),
    account() {
      const blank = `${empty} of the replies had no text. Such a reply never counts as meeting the goal.`;
      const notes = [...changes, ...(served?.info.notes ?? []), ...(empty > 0 ? [blank] : [])];
      return { cost: { ...spent, ...served?.info.server?.spent }, ...(notes.length > 0 && { notes }) };
    },
  };
}

function writeUp(
  finding: Finding,
  {
    asking,
    source,
    fixes,
    stopped,
    ...account
  }: Pick<WhyResult, "fixes" | "cost" | "notes"> & { asking: Asking; source: Source; stopped?: string },
): WhyResult {
  const { outcome, mistake, after, proof, suspects } = finding;
  const pieceOf = (unit: Unit): Piece => {
    const { kind, role, text } = unit;
    return { kind, role, text, keywords: finding.keywordsOf(unit), ...originOf(unit.ranges.at(0), source) };
  };
  return {
    format: 1,
    outcome,
    headline: headlineOf(finding, asking.prompt, stopped),
    reply: mistake.reply,
    after,
    cause: finding.cause.map(pieceOf),
    others: finding.others.map((other) => other.map(pieceOf)),
    needs: finding.needs.map(pieceOf),
    ...(outcome === "unsure" && { suspects: suspects.map(pieceOf) }),
    proof,
    fixes: [...fixes],
    ...account,
  };
}
