/** The model that the paper's detectors, and the experiments on plain questions, were run on. */
export const FLAN = "google/flan-t5-base";
