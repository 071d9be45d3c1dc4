import { z } from "zod";
import { ModelError } from "../../base/errors";
import type { Settings } from "../../checkpoints/checkpoint";
import { readConfig } from "../architectures/config";
import { bart } from "./bart";
import type { Classifier } from "./classifier";
import { deberta } from "./deberta";
import { roberta } from "./roberta";

const CLASSIFIERS = new Map(Object.entries({ bart, "deberta-v2": deberta, roberta }));

const Config = z.object({ model_type: z.string(), id2label: z.record(z.string(), z.string()).default({}) });

/** A classifier, and which of its classes is entailment. Nothing for a T5, which is taken to have MiniCheck's form. */
export function classifierOf(settings: Settings): (Classifier & { classes: number; entailment: number }) | undefined {
  const { model_type: type, id2label: labels } = readConfig(Config, settings);
  if (type === "t5") return undefined;
  const family = CLASSIFIERS.get(type);
  const entailment = Object.keys(labels).find((index) => /^(?:entail|support)/i.test(labels[index]));
  if (!family || entailment === undefined) {
    throw new ModelError(
      `This model cannot check evidence: ${family ? 'none of its classes is "entailment"' : `its architecture is "${type}"`}. ` +
        "Choose an entailment model of the BART, RoBERTa or DeBERTa-v3 family, such as facebook/bart-large-mnli, or MiniCheck's T5.",
    );
  }
  return { ...family(settings), classes: Object.keys(labels).length, entailment: Number(entailment) };
}
