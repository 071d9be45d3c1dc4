import { dirname, isAbsolute, relative, sep } from "node:path";
import { create, toBinary, type MessageInitShape } from "@bufbuild/protobuf";
import {
  AttributeProto_AttributeType as AttributeType,
  type AttributeProtoSchema,
  ModelProtoSchema,
  TensorProto_DataLocation as DataLocation,
  TensorProto_DataType as DataType,
  type TensorProtoSchema,
  type ValueInfoProtoSchema,
} from "onnx-buf";
import type { StoredTensor } from "../../checkpoints/tensor";
import type { Attribute, ElementType, GraphParts, Tensor } from "../graph/graph";

export interface OnnxModel {
  readonly bytes: Uint8Array;
  /** The folder that the model's references to weight files are relative to. */
  readonly weightsFolder: string | undefined;
}

const DATA_TYPES: Record<string, DataType> = {
  F32: DataType.FLOAT,
  F16: DataType.FLOAT16,
  BF16: DataType.BFLOAT16,
  U8: DataType.UINT8,
  float32: DataType.FLOAT,
  int32: DataType.INT32,
  int64: DataType.INT64,
};

/** Encodes a graph as an ONNX model whose weights are external data, read from the checkpoint's own files. */
export function serialize({ nodes, inputs, outputs, constants, weights }: GraphParts): OnnxModel {
  const weightsFolder = commonFolder([...weights.values()].map(({ file }) => file));
  const model = create(ModelProtoSchema, {
    irVersion: 10n,
    opsetImport: [
      { domain: "", version: 21n },
      { domain: "com.microsoft", version: 1n },
    ],
    graph: {
      name: "culprit",
      node: nodes.map(({ op, inputs, output, furtherOutputs = [], attributes }) => ({
        name: output.name,
        domain: op.split(".").slice(0, -1).join("."),
        opType: op.split(".").at(-1),
        input: inputs.map(({ name }) => name),
        output: [output, ...furtherOutputs].map(({ name }) => name),
        attribute: Object.entries(attributes).map(([name, value]) => attribute(name, value)),
      })),
      input: [...inputs].map(([name, { type, rank }]) => valueInfo(name, type, rank)),
      output: outputs.map((name) => valueInfo(name, "float32")),
      initializer: [
        ...[...constants].map(([name, tensor]) => inline(name, tensor)),
        ...[...weights].map(([name, tensor]) => external(name, tensor, weightsFolder ?? "")),
      ],
    },
  });
  return { bytes: toBinary(ModelProtoSchema, model), weightsFolder };
}

function commonFolder(files: readonly string[]): string | undefined {
  if (files.length === 0) return undefined;
  const leaves = (path: string): boolean => path.split(sep)[0] === ".." || isAbsolute(path);
  let folder = dirname(files[0]);
  while (folder !== dirname(folder) && files.some((file) => leaves(relative(folder, file)))) folder = dirname(folder);
  return folder;
}

function attribute(name: string, value: Attribute): MessageInitShape<typeof AttributeProtoSchema> {
  if (typeof value === "number") return { name, type: AttributeType.INT, i: BigInt(value) };
  if (typeof value === "string") return { name, type: AttributeType.STRING, s: new TextEncoder().encode(value) };
  if ("float" in value) return { name, type: AttributeType.FLOAT, f: value.float };
  return { name, type: AttributeType.INTS, ints: value.map(BigInt) };
}

function valueInfo(name: string, type: ElementType, rank?: number): MessageInitShape<typeof ValueInfoProtoSchema> {
  const shape = rank === undefined ? undefined : { dim: Array.from({ length: rank }, () => ({})) };
  return { name, type: { value: { case: "tensorType", value: { elemType: DATA_TYPES[type], shape } } } };
}

function inline(name: string, { data, shape }: Tensor): MessageInitShape<typeof TensorProtoSchema> {
  return {
    name,
    dataType:
      data instanceof Float32Array ? DataType.FLOAT : data instanceof Uint8Array ? DataType.UINT8 : DataType.INT64,
    dims: shape.map(BigInt),
    rawData: new Uint8Array(data.buffer as ArrayBuffer),
  };
}

function external(name: string, tensor: StoredTensor, folder: string): MessageInitShape<typeof TensorProtoSchema> {
  return {
    name,
    dataType: DATA_TYPES[tensor.type],
    dims: tensor.shape.map(BigInt),
    dataLocation: DataLocation.EXTERNAL,
    externalData: [
      { key: "location", value: relative(folder, tensor.file) },
      { key: "offset", value: String(tensor.offset) },
      { key: "length", value: String(tensor.bytes) },
    ],
  };
}
