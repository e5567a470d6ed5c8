// Makes a model from a host's description of it.
import { fromRows } from "../linear-algebra.ts";
import { externalModel } from "../model/external-model.ts";
import { Model } from "../model/model.ts";
import type { Parameters } from "../model/parameters.ts";
import type { PriorBuilder } from "../model/recording.ts";
import type { Noise } from "../model/simulator/noise.ts";
import { scoringOf } from "../model/simulator/scoring.ts";
import { simulatorSource } from "../model/simulator/source.ts";
import { range } from "../numerics.ts";
import { isRecord } from "../realms.ts";
import type { DataFile } from "../stan/data/text.ts";
import type { StanData } from "../stan/data/variables.ts";
import { nested, shaped } from "../stan/values.ts";
import type { Connection } from "./connection.ts";
import { distributionOf, type Named } from "./distributions.ts";
import { Numbers } from "./frames.ts";

interface InStan {
  /** The program's text, and the path that its includes and its messages go by. */
  readonly program: string;
  readonly path?: string;
  readonly variables?: Record<string, unknown>;
  /** Data files, and the order of the labels in their columns. A frame is a table as CSV. */
  readonly files?: readonly (DataFile & { readonly isFrame?: boolean })[];
  readonly levels?: Record<string, string[]>;
}

interface InHost {
  readonly priors: readonly (Named & { readonly name: string; readonly shape: number[] })[];
  /** For a simulator. */
  readonly data?: Numbers;
  readonly noise?: Numbers | Named | string;
  readonly hasGradient?: boolean;
}

function plain(value: unknown): unknown {
  if (value instanceof Numbers) return nested(shaped([...value.shape], Array.from(value.values)));
  return Array.isArray(value) ? value.map(plain) : value;
}

/** JSON has no numbers that are not finite, and the reader takes these texts for them. */
const asJson = (variables: object): string =>
  JSON.stringify(variables, (_, value) =>
    typeof value === "number" && !Number.isFinite(value) ? String(value) : value,
  );

async function inStan(
  { program, path, variables = {}, files = [], levels }: InStan,
  connection: Connection,
): Promise<Model> {
  const [{ readData, stanModel }, { includesOf }] = await Promise.all([
    import("../stan/index.ts"),
    import("../cli/includes.ts"),
  ]);
  const source = path === undefined ? {} : { includes: includesOf(program, path), fileName: path };
  const print = (text: string): void => void connection.send({ note: text });
  const given = Object.fromEntries(Object.entries(variables).map(([name, value]) => [name, plain(value)])) as StanData;
  if (files.length === 0) return stanModel(program, given, { ...source, print, warn: print });
  const own = Object.keys(given).length > 0 ? [{ name: "variables.json", content: asJson(given) }] : [];
  const known = files.every(({ isFrame }) => isFrame) ? ({ decimal: ".", delimiter: "," } as const) : {};
  const declared = new Set(program.match(/\w+/g));
  const used = Object.fromEntries(Object.entries(levels ?? {}).filter(([name]) => declared.has(name)));
  const { data, labels, notes } = readData([...files, ...own], { ...source, ...known, program, levels: used });
  for (const note of notes) print(note);
  return stanModel(program, data, { ...source, labels, print, warn: print });
}

const flatten = (point: Parameters): Float64Array =>
  Float64Array.from(Object.values(point).flatMap((value) => (typeof value === "number" ? value : [...value])));

function noiseOf(noise: InHost["noise"]): Noise {
  if (noise instanceof Numbers) return noise.shape.length === 0 ? noise.values[0] : noise.values;
  return isRecord(noise) ? distributionOf(noise as unknown as Named) : (noise as string);
}

function inHost({ priors, data, noise, hasGradient = false }: InHost, connection: Connection): Model {
  const prior = ({ param }: PriorBuilder): void => {
    for (const { name, shape, ...named } of priors)
      param(name, distributionOf(named), shape.length > 0 ? shape : undefined);
  };
  if (data) {
    const scoring = scoringOf({ prior, data: data.values, noise: noiseOf(noise) });
    const source = simulatorSource(scoring, {
      async outputs(points, host, take) {
        if (points.length === 0) return;
        await host.pause();
        const { rows, columns, values } = fromRows(points.map(flatten));
        await connection.call("simulate", new Numbers(values, [rows, columns]), take);
      },
    });
    return new Model(source);
  }
  return externalModel({
    prior,
    rows: 0,
    hasGradient,
    remote: undefined,
    connect:
      () =>
      async ({ isGradient, width, points }) => {
        const [count, size] = [points.length / width, isGradient ? width : 1];
        const pointAt = (index: number): Float64Array => points.subarray(index * width, (index + 1) * width);
        const sent = range(count).filter((index) => pointAt(index).every(Number.isFinite));
        const results = new Float64Array(count * size).fill(Number.NaN);
        if (sent.length === 0) return results;
        const batch = new Numbers(fromRows(sent.map(pointAt)).values, [sent.length, width]);
        await connection.call(isGradient ? "gradient" : "logLikelihood", batch, (at, values) =>
          results.set(values, sent[at] * size),
        );
        return results;
      },
  });
}

export async function modelOf(description: unknown, connection: Connection): Promise<Model> {
  return "program" in Object(description)
    ? inStan(description as InStan, connection)
    : inHost(description as InHost, connection);
}
