import { goalOf } from "../../answers/goals/goal";
import { renderSite, type FoundPrompt, type Site } from "../found";
import type { Answers } from "../rendering";
import { holds, ownerAmong, wordingOf } from "./owner";
import type { Example } from "./read";

/** Gives each prompt a name of its own. A repeated one is numbered. */
export function withNames(sites: readonly Site[]): Site[] {
  const seen = new Map<string, number[]>();
  return sites.map((site) => {
    const name = site.name || "prompt";
    const key = name.toLowerCase();
    const starts = seen.get(key) ?? seen.set(key, []).get(key) ?? [];
    if (!starts.includes(site.start)) starts.push(site.start);
    return { ...site, name: starts.length > 1 ? `${name} ${starts.length}` : name };
  });
}

/** A prompt for each example of a site. The site itself stays where it has none, or has a test of its own. */
export function renderSites(sites: readonly Site[], examples: readonly Example[], answers: Answers): FoundPrompt[] {
  const bare = sites.map((site) => renderSite(site, answers));
  if (examples.length === 0) return bare;
  const worded = bare.flatMap((prompt, i) =>
    sites[i + 1]?.start === prompt.start ? [] : { i, name: prompt.name, wording: wordingOf(prompt) },
  );
  const found = examples.map((example) => ownerAmong(worded, example));
  // A name alone gives no claim to a prompt that another's examples quote.
  const owners = found.map((owner, e) => {
    const isQuotedBy = ({ prompt, quote }: Example, other: number): boolean =>
      found[other] === owner && prompt !== examples[e].prompt && !!owner && holds(owner, quote);
    return owner && (holds(owner, examples[e].quote) || !examples.some(isQuotedBy)) ? owner : undefined;
  });
  return sites.flatMap((site, i) => {
    const given = examples.flatMap(({ name, values, prompt, ...written }, e) => {
      if (owners[e]?.i !== i) return [];
      const expectation = { expected: undefined, match: undefined, assert: undefined, ...goalOf(written) };
      return {
        ...renderSite(
          { ...site, rendered: undefined, isProbable: undefined, variant: name, ...expectation },
          { ...answers, ...values },
          true,
        ),
        ...{ example: values, storedUnder: prompt, wording: owners[e].wording },
      };
    });
    return [...(given.length === 0 || site.variant ? [bare[i]] : []), ...given];
  });
}
