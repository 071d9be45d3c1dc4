import { fieldsOf, stringOf, valueAt } from "../../base/data";
import { bodyOf, settingsIn } from "../call";
import type { Container } from "./container";

/** A run is sent in two records: one at its start, and one without a type at its end. */
export const langSmith: Container = (run) => {
  const { run_type: type, inputs, outputs, extra } = run;
  if (type === undefined && run.dotted_order === undefined) return undefined;
  const span = { id: stringOf(run.id), parent: stringOf(run.parent_run_id) };
  if (type !== undefined && type !== "llm") return { span, calls: [] };

  const isEmpty = (value: unknown): boolean => Object.keys(fieldsOf(value)).length === 0;
  const body = isEmpty(inputs) ? undefined : bodyOf(valueAt(inputs, "prompts", 0) ?? inputs);
  const call = {
    id: span.id,
    time: run.start_time,
    model: valueAt(extra, "metadata", "ls_model_name") ?? valueAt(extra, "invocation_params", "model"),
    request: body && { ...settingsIn(valueAt(extra, "invocation_params")), ...body },
    response: isEmpty(outputs) ? undefined : outputs,
  };
  return { span, calls: [call], isAddition: type === undefined };
};
