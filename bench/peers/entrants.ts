// Who races, and with what settings. A peer's counts are those of each of its two runs, which have a core each.
import { PROBLEMS, type RaceProblem, type Settings } from "./exchange.ts";
import type { ProgramName } from "./programs.ts";

export type Role = "ours" | "smc" | "mcmc";

export interface Entrant {
  readonly label: string;
  readonly role: Role;
  readonly program: ProgramName;
  readonly settings: Readonly<Record<RaceProblem, Settings>>;
}

/** The settings that every problem shares, joined to each one's own. */
function settingsOf(shared: Settings, own: Partial<Record<RaceProblem, Settings>> = {}): Entrant["settings"] {
  return Object.fromEntries(PROBLEMS.map((name) => [name, { ...shared, ...own[name] }])) as Entrant["settings"];
}

export const ENTRANTS = {
  ours: { label: "active-smc", role: "ours", program: "active-smc", settings: settingsOf({}) },
  "ours-2": {
    label: "active-smc, 2 workers",
    role: "ours",
    program: "active-smc",
    settings: settingsOf({ workers: 2 }),
  },
  "blackjax-hmc": {
    label: "BlackJAX, HMC",
    role: "smc",
    program: "blackjax",
    settings: settingsOf(
      { kernel: "hmc", moves: 2 },
      {
        plane: { particles: 8000 },
        banana: { particles: 4000 },
        smoothing: { particles: 2000 },
        arK: { particles: 8000 },
        lotka_volterra: { particles: 500 },
        sonar: { particles: 1500 },
      },
    ),
  },
  "blackjax-walk": {
    label: "BlackJAX, random walk",
    role: "smc",
    program: "blackjax",
    settings: settingsOf(
      { kernel: "walk", wasteFree: true },
      {
        plane: { particles: 80000, moves: 400 },
        banana: { particles: 80000, moves: 400 },
        smoothing: { particles: 30000, moves: 500 },
        arK: { particles: 100000, moves: 200 },
        lotka_volterra: { particles: 20000, moves: 100 },
        sonar: { particles: 30000, moves: 500 },
      },
    ),
  },
  "blackjax-independent": {
    label: "BlackJAX, independent",
    role: "smc",
    program: "blackjax",
    settings: settingsOf(
      { kernel: "independent" },
      {
        plane: { particles: 30000, moves: 2 },
        banana: { particles: 10000, moves: 8 },
        smoothing: { particles: 10000, moves: 2 },
        arK: { particles: 20000, moves: 8 },
        lotka_volterra: { particles: 3000, moves: 8 },
        sonar: { particles: 5000, moves: 6 },
      },
    ),
  },
  pymc: {
    label: "PyMC",
    role: "smc",
    program: "pymc",
    settings: settingsOf({ kernel: "independent", particles: 2000 }),
  },
  particles: {
    label: "particles",
    role: "smc",
    program: "particles",
    settings: settingsOf(
      { kernel: "independent" },
      {
        plane: { chains: 15000, length: 4 },
        banana: { chains: 2000, length: 20 },
        smoothing: { chains: 4000, length: 5 },
        arK: { chains: 4000, length: 20 },
        lotka_volterra: { chains: 1500, length: 10 },
        sonar: { chains: 2000, length: 10 },
      },
    ),
  },
  webppl: {
    label: "WebPPL",
    role: "smc",
    program: "webppl",
    settings: settingsOf(
      { particles: 100, moves: 20, stages: 20 },
      {
        plane: { firstTemperature: 2e-7, lastStep: 1e-3 },
        banana: { firstTemperature: 2e-7, lastStep: 1e-3 },
        smoothing: { firstTemperature: 2e-4, lastStep: 0.03 },
        arK: { firstTemperature: 1e-5, lastStep: 2e-3 },
        lotka_volterra: { firstTemperature: 1e-3, lastStep: 0.03 },
        sonar: { firstTemperature: 5e-3, lastStep: 0.1 },
      },
    ),
  },
  nuts: {
    label: "NumPyro, NUTS",
    role: "mcmc",
    program: "numpyro",
    settings: settingsOf(
      { dense: true, warmup: 1000 },
      {
        plane: { draws: 20000 },
        banana: { draws: 10000 },
        smoothing: { draws: 5000, warmup: 2000 },
        arK: { draws: 30000 },
        lotka_volterra: { draws: 2000, warmup: 500, starts: 4000 },
        sonar: { draws: 5000 },
      },
    ),
  },
} satisfies Record<string, Entrant>;

export type EntrantName = keyof typeof ENTRANTS;
export const ENTRANT_NAMES = Object.keys(ENTRANTS) as EntrantName[];
