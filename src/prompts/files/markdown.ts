import type { Site } from "../found";
import { remove, verbatim, withLineFeeds } from "../glyphs";
import { fillAny } from "../template/placeholders";
import { NO_SAMPLES } from "../template/values";
import { splitAtRoleLines, withText } from "./roles";

const FENCE = /^([ \t]*)(`{3,}|~{3,})[ \t]*([^\s`]*)[^\r\n`]*(?:\r\n?|\n|$)/gm;

/** Fenced blocks whose language is `prompt`. One that is shown inside a longer fence is only an example. */
export function fences(source: string): Site[] {
  const sites: Site[] = [];
  let opening: RegExpExecArray | undefined;
  for (const line of source.matchAll(FENCE)) {
    if (!opening) opening = line;
    else if (line[2].startsWith(opening[2]) && line[3] === "") {
      if (opening[3].toLowerCase() === "prompt") sites.push(site(source, opening, line));
      opening = undefined;
    }
  }
  return sites;
}

function site(source: string, opening: RegExpExecArray, closing: RegExpExecArray): Site {
  const indentation = new RegExp(`^[ \\t]{0,${opening[1].length}}`, "gm");
  return {
    start: opening.index + opening[1].length,
    end: closing.index + closing[0].trimEnd().length,
    render(rendering) {
      const body = remove(
        withLineFeeds(verbatim(source, opening.index + opening[0].length, closing.index)),
        indentation,
      );
      return { messages: withText(splitAtRoleLines(fillAny(body, NO_SAMPLES, rendering), "user")) };
    },
  };
}
