// Reads a folder in posteriordb's layout.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { strFromU8, unzipSync } from "fflate";
import type { StanData } from "../../src/stan/index.ts";

/** A Stan program with its data. */
export interface Case {
  readonly text: string;
  readonly data: StanData;
}

export interface Posterior {
  readonly name: string;
  readonly programName: string;
  /** Undefined if the folder lacks the data. */
  load(): Case | undefined;
  /** For each chain, the draws of each element. */
  referenceDraws(): Record<string, number[]>[] | undefined;
}

/** A file may be zipped. */
function jsonAt<Content>(file: string): Content | undefined {
  if (existsSync(file)) return JSON.parse(readFileSync(file, "utf8"));
  if (!existsSync(`${file}.zip`)) return undefined;
  const files = unzipSync(readFileSync(`${file}.zip`), { filter: ({ name }) => !name.startsWith("__MACOSX") });
  return JSON.parse(strFromU8(Object.values(files)[0]));
}

interface Entry {
  readonly model_name: string;
  readonly data_name: string;
  readonly reference_posterior_name: string | null;
}

/** `folder` is the database, or the repository around it. */
export const databaseIn = (folder: string): string | undefined =>
  [folder, join(folder, "posterior_database")].find((path) => existsSync(join(path, "posteriors")));

/** The posteriors come in the order of their names. */
export function posteriorsIn(folder: string): Posterior[] {
  const home = databaseIn(folder);
  if (!home) throw new Error(`${folder} is not in posteriordb's layout: it has no folder "posteriors".`);
  const files = readdirSync(join(home, "posteriors")).filter((file) => file.endsWith(".json"));
  return files.sort().map((file) => {
    const entry = jsonAt(join(home, "posteriors", file)) as Entry;
    return {
      name: file.slice(0, -".json".length),
      programName: entry.model_name,
      load() {
        const data = jsonAt<StanData>(join(home, "data/data", `${entry.data_name}.json`));
        return data && { text: readFileSync(join(home, "models/stan", `${entry.model_name}.stan`), "utf8"), data };
      },
      referenceDraws: () =>
        jsonAt(join(home, "reference_posteriors/draws/draws", `${entry.reference_posterior_name}.json`)),
    };
  });
}
