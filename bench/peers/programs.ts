// Installs each entrant's program under build/peers, and says how to start it.

import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { build, type Plugin } from "esbuild";
import { root } from "../../scripts/output.ts";
import { installed, pythonIn, run } from "../install.ts";

export interface Program {
  readonly command: readonly string[];
  readonly versions: string;
  /** Set if it keeps compiled code on disk between processes. */
  readonly hasCache?: boolean;
}

export const FOLDER = join(root, "build/peers");
const SOURCE = join(root, "bench/peers");
const WEBPPL_VERSION = "0.9.15";

function python(script: string, environment: string, shown: string[]): Program {
  const requirements = join(SOURCE, "requirements", `${environment}.txt`);
  const pins = readFileSync(requirements, "utf8");
  const interpreter = pythonIn(join(FOLDER, environment), requirements);
  const packages = shown.map((name) => `${name} ${pins.match(new RegExp(`^${name}==(.*)$`, "m"))?.[1]}`);
  return {
    command: [interpreter, join(SOURCE, "python", script)],
    versions: [...packages, execFileSync(interpreter, ["--version"], { encoding: "utf8" }).trim()].join(", "),
  };
}

const builtPackage: Plugin = {
  name: "built-package",
  setup(builder) {
    builder.onResolve({ filter: /\/src\/index\.ts$/ }, () => ({ path: "../../dist/index.js", external: true }));
  },
};

/** Bundled, so that a cold start does not pay for a TypeScript loader. */
async function node(script: string, folder: string, version: string): Promise<Program> {
  const outfile = join(folder, `${script}.mjs`);
  await build({
    entryPoints: [join(SOURCE, "node", `${script}.ts`)],
    outfile,
    bundle: true,
    format: "esm",
    platform: "node",
    plugins: [builtPackage],
  });
  return { command: [process.execPath, outfile], versions: `${version}, Node ${process.versions.node}` };
}

const INSTALLERS = {
  "active-smc": async () => {
    run("npm", "run", "--silent", "build");
    const { version } = JSON.parse(readFileSync(join(root, "package.json"), "utf8")) as { version: string };
    return node("active-smc", FOLDER, `active-smc ${version}`);
  },
  blackjax: async () => python("run_blackjax.py", "jax", ["blackjax", "jax"]),
  numpyro: async () => python("run_numpyro.py", "jax", ["numpyro", "jax"]),
  particles: async () => python("run_particles.py", "particles", ["particles", "numpy"]),
  pymc: async () => ({ ...python("run_pymc.py", "pymc", ["pymc", "pytensor", "numba"]), hasCache: true }),
  simulators: async () => python("run_simulators.py", "simulators", ["pocomc", "nautilus-sampler", "pyvbmc"]),
  webppl: async () => {
    const home = join(FOLDER, "webppl");
    installed(home, WEBPPL_VERSION, () =>
      run("npm", "install", "--prefix", home, "--ignore-scripts", "--save-exact", `webppl@${WEBPPL_VERSION}`),
    );
    return node("webppl", home, `webppl ${WEBPPL_VERSION}`);
  },
} satisfies Record<string, () => Promise<Program>>;

export type ProgramName = keyof typeof INSTALLERS;

const programs = new Map<ProgramName, Promise<Program>>();

export function programOf(name: ProgramName): Promise<Program> {
  const program = programs.get(name) ?? INSTALLERS[name]();
  programs.set(name, program);
  return program;
}
