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
      { kernel: "hmc", wasteFree: true, leapfrogs: 16 },
      {
        plane: { particles: 80000, moves: 4, ess: 0.1 },
        banana: { particles: 8000, moves: 1, wasteFree: false, stiff: true, leapfrogs: 400, scale: 0.7 },
        smoothing: { particles: 10000, moves: 4, ess: 0.3 },
        arK: { particles: 48000, moves: 16, jitter: 0.3, ess: 0.6 },
        lotka_volterra: { particles: 8000, moves: 8, jitter: 0.3, ess: 0.7 },
        sonar: { particles: 12000, moves: 8, ess: 0.3 },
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
        arK: { particles: 100000, moves: 400 },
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
      { kernel: "independent", wasteFree: true },
      {
        plane: { particles: 160000, moves: 8, ess: 0.1 },
        banana: { particles: 60000, moves: 10 },
        smoothing: { particles: 20000, moves: 4 },
        arK: { particles: 100000, moves: 100, ess: 0.8 },
        lotka_volterra: { particles: 20000, moves: 50 },
        sonar: { particles: 20000, moves: 10 },
      },
    ),
  },
  pymc: {
    label: "PyMC",
    role: "smc",
    program: "pymc",
    settings: settingsOf(
      { kernel: "independent" },
      {
        plane: { particles: 5000, ess: 0.3 },
        banana: { particles: 4000 },
        smoothing: { particles: 2500 },
        arK: { kernel: "walk", particles: 1000 },
        lotka_volterra: { kernel: "walk", particles: 1000 },
        sonar: { particles: 1500 },
      },
    ),
  },
  particles: {
    label: "particles",
    role: "smc",
    program: "particles",
    settings: settingsOf(
      { kernel: "independent" },
      {
        plane: { chains: 20000, length: 8, ess: 0.1 },
        banana: { chains: 4000, length: 20 },
        smoothing: { chains: 2000, length: 10 },
        arK: { kernel: "alternating", chains: 1000, length: 100 },
        lotka_volterra: { kernel: "alternating", chains: 500, length: 50 },
        sonar: { chains: 1000, length: 20 },
      },
    ),
  },
  webppl: {
    label: "WebPPL",
    role: "smc",
    program: "webppl",
    settings: settingsOf(
      { particles: 100, moves: 30, stages: 20 },
      {
        plane: { firstTemperature: 2e-7, lastStep: 1e-3 },
        banana: { firstTemperature: 2e-7, lastStep: 1e-3 },
        smoothing: { firstTemperature: 2e-4, lastStep: 0.03, moves: 15 },
        arK: { firstTemperature: 1e-4, lastStep: 2e-3 },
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
        plane: { draws: 30000 },
        banana: { draws: 1500, warmup: 400 },
        smoothing: { draws: 6000, warmup: 1500, warmupDepth: 6 },
        arK: { draws: 60000 },
        lotka_volterra: { draws: 8000, warmup: 400, optimisations: 16 },
        sonar: { draws: 6000, warmupDepth: 5 },
      },
    ),
  },
} satisfies Record<string, Entrant>;

export type EntrantName = keyof typeof ENTRANTS;
export const ENTRANT_NAMES = Object.keys(ENTRANTS) as EntrantName[];
