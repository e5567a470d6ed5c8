// UM-Bridge's protocol 1.0. A model there takes several vectors and gives several; here each side is one flat list.
import { invalidOption, suggest } from "../checks.ts";
import { ActiveSmcError, describe } from "../errors.ts";
import type { Client } from "./client.ts";
import { readSizes, readVector, readVectors } from "./replies.ts";

export interface ServedModel {
  readonly name: string;
  readonly inputSizes: readonly number[];
  readonly outputSizes: readonly number[];
  readonly hasGradient: boolean;
  evaluate(input: number[], signal: AbortSignal): Promise<number[]>;
  /** The gradient of the output's dot product with `sensitivity`. */
  gradient(input: number[], sensitivity: number[], signal: AbortSignal): Promise<number[]>;
}

/** A wrong address should be reported in seconds. */
const FIRST_CONTACT_RETRIES = 3;

function split(values: number[], sizes: readonly number[]): number[][] {
  let end = 0;
  return sizes.map((size) => {
    end += size;
    return values.slice(end - size, end);
  });
}

async function chooseModel(client: Client, name: string | undefined, signal: AbortSignal): Promise<string> {
  const retries = Math.min(client.link.retries, FIRST_CONTACT_RETRIES);
  const expected = "the models of a UM-Bridge server of protocol 1";
  // The version is a string in the specification, and a number from the servers.
  const names = await client.request({ path: "/Info", expected, retries }, signal, ({ protocolVersion, models }) =>
    Number.parseInt(String(protocolVersion), 10) === 1 && Array.isArray(models) && models.length > 0
      ? models.map(String)
      : undefined,
  );
  if (name === undefined ? names.length === 1 : names.includes(name)) return name ?? names[0];
  const fault = name === undefined ? "has several models, so give a name" : `has no model named ${describe(name)}`;
  throw invalidOption(`The server at ${client.link.url} ${fault}. ${suggest(name, names)}`);
}

/** Asks a server about one of its models. It evaluates nothing. */
export async function findModel(
  client: Client,
  wanted: string | undefined,
  config: object,
  signal: AbortSignal,
): Promise<ServedModel> {
  const name = await chooseModel(client, wanted, signal);
  const support = await client.request(
    { path: "/ModelInfo", body: { name }, expected: "what the model supports" },
    signal,
    (reply) => (reply.support ?? undefined) as { Evaluate?: unknown; Gradient?: unknown } | undefined,
  );
  if (support.Evaluate !== true)
    throw new ActiveSmcError("invalid-model", `The server's model ${describe(name)} does not support Evaluate.`);
  const sizes = (path: string, field: string): Promise<number[]> =>
    client.request({ path, body: { name, config }, expected: field }, signal, (reply) => readSizes(reply[field]));
  const inputSizes = await sizes("/InputSizes", "inputSizes");
  const outputSizes = await sizes("/OutputSizes", "outputSizes");

  return {
    name,
    inputSizes,
    outputSizes,
    hasGradient: support.Gradient === true,
    evaluate(input, signal) {
      const body = { name, config, input: split(input, inputSizes) };
      const call = { path: "/Evaluate", body, expected: `output vectors of sizes [${outputSizes.join(", ")}]` };
      return client.request(call, signal, ({ output }) => readVectors(output, outputSizes));
    },
    async gradient(input, sensitivity, signal) {
      const shared = { name, config, input: split(input, inputSizes) };
      const sums = inputSizes.map((size) => new Array<number>(size).fill(0));
      // One request gives one output vector's share of the gradient in one input vector.
      for (const [outWrt, sens] of split(sensitivity, outputSizes).entries()) {
        for (const [inWrt, sum] of sums.entries()) {
          if (sens.length === 0 || sum.length === 0) continue;
          const body = { ...shared, outWrt, inWrt, sens };
          const call = { path: "/Gradient", body, expected: `an output vector of size ${sum.length}` };
          const part = await client.request(call, signal, ({ output }) => readVector(output, sum.length));
          for (const [index, slope] of part.entries()) sum[index] += slope;
        }
      }
      return sums.flat();
    },
  };
}
