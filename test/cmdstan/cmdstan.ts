// Installs CmdStan under build/cmdstan, compiles a program with it, and asks that for its values.
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { crc32 } from "../../src/crc32.ts";
import { root } from "../package/support.ts";

const folder = join(root, "build", "cmdstan");
const PACKAGE = "cmdstan=2.39.0";
/** A conda environment's own flags would turn optimisation on, which slows the compilation. */
const MAKE = ["env", "-u", "CXXFLAGS", "-u", "CPPFLAGS", "make", "-C"];

/** The command that runs CmdStan's makefile. CMDSTAN names an installation to use in place of our own. */
function makeCommand() {
  if (process.env.CMDSTAN) return [...MAKE, process.env.CMDSTAN];
  if (spawnSync("micromamba", ["--version"]).status !== 0) {
    throw new Error(
      "npm run test:cmdstan needs micromamba on the PATH (https://mamba.readthedocs.io), " +
        "or CMDSTAN set to the folder of a built CmdStan.",
    );
  }
  const prefix = join(folder, "environment");
  const home = join(prefix, "bin", "cmdstan");
  if (!existsSync(home)) execFileSync("micromamba", ["create", "-y", "-q", "-p", prefix, "-c", "conda-forge", PACKAGE]);
  return ["micromamba", "run", "-p", prefix, ...MAKE, home];
}

function written(name, content) {
  writeFileSync(join(folder, name), typeof content === "string" ? content : JSON.stringify(content));
  return join(folder, name);
}

const numberOf = (cell) => Number(cell.replace(/inf/i, "Infinity"));

export function compiled(text) {
  mkdirSync(folder, { recursive: true });
  const name = `programs${crc32(new TextEncoder().encode(text)) >>> 0}`;
  const executable = join(folder, name);
  if (!existsSync(executable)) {
    written(`${name}.stan`, text);
    const [command, ...words] = makeCommand();
    execFileSync(command, [...words, "O=0", executable], { stdio: "pipe", maxBuffer: 2 ** 28 });
  }
  /** The one row that a method writes, in the columns that match; or undefined if the program stops. */
  const ask = (method, data, columns) => {
    const output = written(`${name}.csv`, "");
    const words = [...method, "data", `file=${written(`${name}.data.json`, data)}`, "output", `file=${output}`];
    const { status, signal, error, stderr } = spawnSync(executable, [...words, "sig_figs=17"]);
    // An integer that is divided by 0 stops CmdStan with a signal.
    if (error || (signal && signal !== "SIGFPE")) throw error ?? new Error(`CmdStan crashed: ${stderr}`);
    const lines = readFileSync(output, "utf8").split("\n");
    const [names, cells] = lines.filter((line) => /^[^#]/.test(line)).map((line) => line.split(","));
    return status === 0 ? cells?.filter((_, at) => columns.test(names[at])).map(numberOf) : undefined;
  };
  const point = (x) => written(`${name}.point.json`, { x });
  return {
    /** The log density, then its gradient. */
    density: (data, x) =>
      ask(
        ["log_prob", `unconstrained_params=${written(`${name}.point.json`, { params_r: x })}`],
        { ...data, scored: 1 },
        /./,
      ),
    generated: (data, x) =>
      ask(["sample", "num_samples=1", "algorithm=fixed_param", `init=${point(x)}`], { ...data, scored: 0 }, /^values/),
  };
}
