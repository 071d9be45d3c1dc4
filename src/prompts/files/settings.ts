import { castsAModel, evidenceOfName, isPromptPath, mentionsModels, readsAsPrompt } from "../evidence";
import type { Site } from "../found";
import { CREW, framedBy } from "../frameworks";
import { joined, standingFor, textOf, type Glyphs } from "../glyphs";
import { fillAny } from "../template/placeholders";
import { NO_SAMPLES } from "../template/values";
import type { SourceFile } from "./documents";
import type { Setting } from "./yaml-nodes";

const SYSTEM = /^(?:system(?:[_-]?(?:prompt|message|template))?|instructions?)$/i;
const USER = /^(?:(?:user|human)(?:[_-]?(?:prompt|message|template))?|prompt|template)$/i;

/** The strings that are prompts by their keys. A system and a user string of one table are one prompt. */
export function settingSites(settings: readonly Setting[], { path, source, project }: SourceFile): Site[] {
  const tables = new Map<string, Setting[]>();
  for (const setting of settings.filter(({ start, end }) => /\S \S/.test(source.slice(start, end)))) {
    const name = setting.keys.slice(0, -1).join(".");
    (tables.get(name) ?? tables.set(name, []).get(name))?.push(setting);
  }
  const inside = path.slice(project.root.length);
  const forModels = isPromptPath(inside) || mentionsModels(source);

  return [...tables].flatMap(([table, own]): Site[] => {
    const find = (key: RegExp | string): Setting[] =>
      own.filter(({ keys }) => keys.at(-1)?.match(typeof key === "string" ? `^${key}$` : key)).slice(0, 1);
    const [system, user] = [find(SYSTEM), find(USER)];
    if (find("backstory").length > 0) return [siteOf(table, { system: CREW.agent.flatMap(find) }, framedBy("CrewAI"))];
    if (find("expected_output").length > 0 && find("description").length > 0)
      return [siteOf(table, { user: CREW.task.flatMap(find) }, framedBy("CrewAI"))];
    const isPair =
      system.length + user.length === 2 &&
      (forModels || /prompt/i.test(table) || castsAModel(textOf(system[0].glyphs())));
    const singles = own
      .filter((setting) => !isPair || ![...system, ...user].includes(setting))
      .flatMap((setting) => {
        const name = setting.keys.join(".");
        const isSchema =
          /^(?:description|title|summary|help|label|example|\w*[dD]escription)$/.test(setting.keys.at(-1) ?? "") ||
          setting.keys.some((key) => /\s/.test(key));
        const named = isSchema ? undefined : evidenceOfName(setting.keys.slice(-2).join("."), { path: inside });
        const evidence =
          named ??
          (castsAModel(source.slice(setting.start, setting.start + 120).replace(/^[|>][-+]?/, ""))
            ? { role: "system", weak: true }
            : undefined);
        return evidence && readsAsPrompt(setting.glyphs(), evidence, forModels)
          ? siteOf(name, { [evidence.role]: [setting] })
          : [];
      });
    return [...(isPair ? [siteOf(table, { system, user })] : []), ...singles];
  });
}

function siteOf(name: string, roles: Readonly<Record<string, readonly Setting[]>>, note?: string): Site {
  const all = Object.values(roles).flat();
  return {
    name,
    start: Math.min(...all.map(({ start }) => start)),
    end: Math.max(...all.map(({ end }) => end)),
    render(rendering) {
      if (note) rendering.notes.add(note);
      const textOfAll = (parts: readonly Setting[]): Glyphs =>
        joined(
          parts.flatMap(({ glyphs, start }, i) => [
            standingFor(i > 0 ? "\n" : "", { start, end: start }, true),
            fillAny(glyphs(), NO_SAMPLES, rendering),
          ]),
        );
      return { messages: Object.entries(roles).map(([role, parts]) => ({ role, content: textOfAll(parts) })) };
    },
  };
}
