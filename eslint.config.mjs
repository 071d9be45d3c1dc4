import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import typescript from "typescript-eslint";
import noCircles from "./scripts/lint/no-circles.mjs";

const EDITOR = { regex: "^vscode$", message: "Only src/extension knows the editor." };
const RUNTIME = { regex: "^onnxruntime", message: "Only src/engine runs ONNX Runtime." };
const IO = { regex: "^node:", message: "This layer does no I/O." };

/** A layer imports only those before it. The front ends come last, and do not import each other. */
const LAYERS = [
  "base",
  "report",
  "request",
  "answers",
  "method",
  "detector",
  "prompts",
  "causes",
  "diagnosis",
  "checkpoints",
  "engine",
  "served",
  "calls",
  "batch",
  "service",
];
const FRONT_ENDS = ["cli", "extension", "mcp"];
const WITHOUT_IO = ["report", "request", "answers", "method", "detector", "causes", "diagnosis"];

function borderOf(layer) {
  const later = LAYERS.includes(layer) ? LAYERS.slice(LAYERS.indexOf(layer) + 1) : [];
  const outward = [...later, ...FRONT_ENDS].filter((name) => name !== layer);
  return [
    {
      regex: `^(\\.\\./)+(${outward.join("|")})/`,
      message: `Imports point towards base, and this leaves ${layer} outward.`,
    },
    ...(layer === "extension" ? [] : [EDITOR]),
    ...(layer === "engine" ? [] : [RUNTIME]),
    ...(WITHOUT_IO.includes(layer) ? [IO] : []),
  ];
}

const PAGE = {
  regex: "/src/(?!extension/protocol$|report/(?!schema$|findings$)|base/figures$|batch/results/(since-)?wording$)",
  message: "A page knows only the protocol, and the words that show a result.",
  allowTypeImports: true,
};

/** The borders that docs/architecture.md describes. A later entry replaces an earlier one for its files. */
const BORDERS = [
  [["src/**"], [EDITOR, RUNTIME]],
  ...[...LAYERS, ...FRONT_ENDS].map((layer) => [[`src/${layer}/**`], borderOf(layer)]),
  [["webview/**"], [EDITOR, IO, PAGE]],
];

export default defineConfig(
  { ignores: ["dist", "test/fixtures", ".vscode-test"] },
  js.configs.recommended,
  typescript.configs.recommended,
  {
    files: ["**/*.mjs"],
    languageOptions: { globals: { process: "readonly", console: "readonly", fetch: "readonly", URL: "readonly" } },
  },
  {
    files: ["{src,webview,scripts}/**/*.ts"],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { culprit: { rules: { "no-circles": noCircles } } },
    rules: {
      "culprit/no-circles": "error",
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "@typescript-eslint/switch-exhaustiveness-check": "error",
      eqeqeq: "error",
    },
  },
  BORDERS.map(([files, patterns]) => ({
    files,
    rules: { "@typescript-eslint/no-restricted-imports": ["error", { patterns }] },
  })),
);
