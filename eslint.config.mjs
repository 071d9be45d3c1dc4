import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import typescript from "typescript-eslint";

const EDITOR = { regex: "^vscode$", message: "Only src/extension knows the editor." };
const RUNTIME = { regex: "^onnxruntime", message: "Only src/engine runs ONNX Runtime." };
const IO = { regex: "^node:", message: "This layer does no I/O." };
const layers = (names, message) => ({ regex: `/(${names.join("|")})(/|$)`, message, allowTypeImports: true });
const OUTER = layers(["service", "extension", "cli"], "Data flows outward: this layer knows no front end.");
const MACHINERY = layers(["engine", "checkpoints", "batch", "prompts"], "This layer works on plain data alone.");

/** The borders that docs/architecture.md describes. A later entry replaces an earlier one for its files. */
const BORDERS = [
  [["src/**"], [EDITOR, RUNTIME]],
  [["src/{batch,checkpoints,prompts,text}/**"], [EDITOR, RUNTIME, OUTER]],
  [["src/engine/**"], [EDITOR, OUTER]],
  [["src/{detector,present}/**"], [EDITOR, RUNTIME, IO, OUTER, MACHINERY]],
  [["src/method/**"], [EDITOR, RUNTIME, IO, OUTER, MACHINERY, layers(["detector"], "The method knows no detector.")]],
  [["src/extension/**"], [RUNTIME]],
  [
    ["webview/**"],
    [
      EDITOR,
      IO,
      { regex: "/src/(?!protocol$|present/)", message: "A page knows only the protocol.", allowTypeImports: true },
    ],
  ],
];

export default defineConfig(
  { ignores: ["dist", "test/fixtures", ".vscode-test"] },
  js.configs.recommended,
  typescript.configs.recommended,
  { files: ["**/*.mjs"], languageOptions: { globals: { process: "readonly", console: "readonly" } } },
  {
    files: ["{src,webview,scripts}/**/*.ts"],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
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
