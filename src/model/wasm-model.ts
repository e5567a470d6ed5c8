import { ActiveSmcError, describe, messageOf } from "../errors.ts";
import { isWasmModule, tagOf } from "../realms.ts";
import { isList, readNumbers } from "./data.ts";
import { externalModel } from "./external-model.ts";
import type { Model } from "./model.ts";
import { formatParameters, namer } from "./parameters.ts";
import type { PriorBuilder } from "./recording.ts";
import { connectWasm, type WasmFault } from "./wasm-likelihood.ts";

/** A model whose likelihood is a WebAssembly module. docs/wasm-likelihoods.md gives its exports. */
export interface WasmDefinition {
  prior(builder: PriorBuilder): void;
  /** The module's bytes, or a `WebAssembly.Module`. */
  module: Uint8Array | ArrayBuffer | object;
  /** Numbers that every call is handed. */
  data?: ArrayLike<number>;
}

const KEYS = ["prior", "module", "data"];
/** The number of arguments of each function. Only `gradients` may be left out. */
const ARITIES = { allocate: 1, logLikelihoods: 6, gradients: 6 };

function invalid(message: string, cause?: unknown): ActiveSmcError {
  return new ActiveSmcError("invalid-model", `wasmModel ${message}`, cause === undefined ? {} : { cause });
}

/** Returns whether the module has a gradient. */
async function checkExports(module: WebAssembly.Module): Promise<boolean> {
  const foreign = WebAssembly.Module.imports(module).find((entry) => `${entry.module}.${entry.name}` !== "env.abort");
  if (foreign) {
    throw invalid(`supplies no import but env.abort, and the module needs ${foreign.module}.${foreign.name}.`);
  }
  const { exports } = await WebAssembly.instantiate(module, { env: { abort() {} } }).catch((cause) => {
    throw invalid(`could not start the module: ${messageOf(cause)}.`, cause);
  });
  const found = `It exports ${Object.keys(exports).join(", ") || "nothing"}.`;
  if (tagOf(exports.memory) !== "WebAssembly.Memory") throw invalid(`needs the module to export its memory. ${found}`);
  for (const [name, arity] of Object.entries(ARITIES)) {
    const given = exports[name];
    if (typeof given === "function" ? given.length === arity : name === "gradients" && !given) continue;
    throw invalid(
      `needs the export ${name} to be a function of ${arity} i32 argument${arity > 1 ? "s" : ""}. ${found}`,
    );
  }
  return "gradients" in exports;
}

/** Makes a model from a prior and a likelihood compiled to WebAssembly from any language. */
export async function wasmModel(definition: WasmDefinition): Promise<Model> {
  if (typeof definition?.prior !== "function") throw invalid("takes { prior, module }, with a function as prior.");
  const unknown = Object.keys(definition).find((key) => !KEYS.includes(key));
  if (unknown !== undefined) throw invalid(`does not take ${describe(unknown)}. It takes ${KEYS.join(", ")}.`);
  const { data: numbers = [] } = definition;
  if (!isList(numbers)) throw invalid(`needs an array of numbers as data, not ${describe(numbers)}.`);
  const data = numbers.length > 0 ? readNumbers(numbers, "wasmModel's data") : new Float64Array(0);
  const given = definition.module;
  const module = isWasmModule(given)
    ? given
    : await WebAssembly.compile(given as BufferSource).catch((cause) => {
        throw invalid(`could not compile the module: ${messageOf(cause)}.`, cause);
      });
  return externalModel({
    prior: (builder) => definition.prior(builder),
    rows: 0,
    hasGradient: await checkExports(module),
    remote: { kind: "wasm", module, data },
    connect(parameters, host) {
      const caller = connectWasm(module, data, host.pause);
      return (call) =>
        caller(call).catch((fault: WasmFault | ActiveSmcError) => {
          if (fault instanceof ActiveSmcError) throw fault;
          const named = fault.point && namer(parameters)(fault.point);
          const where = named ? ` The point was ${formatParameters(named)}.` : "";
          const message = `The WebAssembly likelihood failed: ${fault.message}.${where}`;
          throw new ActiveSmcError("callback-failed", message, { parameters: named });
        });
    },
  });
}
