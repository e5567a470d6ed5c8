import { checkKeys, checkNumber, checkPositive, checkSignal, checkWhole, invalidOption, optional } from "../checks.ts";
import { describe, messageOf } from "../errors.ts";
import { isList } from "../model/data.ts";
import type { PriorBuilder } from "../model/recording.ts";
import type { Noise } from "../model/simulator/noise.ts";
import { tagOf } from "../realms.ts";

/** A prior, and a UM-Bridge server that gives the likelihood. */
export interface UmbridgeOptions {
  /** The server, or the load balancer in front of many. */
  url: string | { href: string };
  /** The parameters fill the model's input vectors in the order of their declaration. */
  prior(builder: PriorBuilder): void;
  /** The model's name. It may be left out if the server has only one. */
  name?: string;
  /** Sent to the model with every request. */
  config?: object;
  /** With `data`, the model's output is a prediction of them. Without, it is the log-likelihood. */
  data?: ArrayLike<number>;
  /** As for `simulatorModel`. Its parameters are not sent. */
  noise?: Noise;
  /** Whether to use the server's gradient. Default: if it has one. */
  gradient?: boolean;
  /** The most requests in flight, over all the runs of this model. Default: 8. */
  concurrency?: number;
  /** The seconds that one request may take, with its time in a cluster's queue. Default: 86,400, a day. */
  timeout?: number;
  /** How often a request is repeated after a passing fault. Default: 10. */
  retries?: number;
  /** The seconds before the first repeat. Each wait is twice the last, up to a minute. Default: 0.25. */
  backoff?: number;
  /** Sent with every request, such as `{ authorization: … }`. */
  headers?: Record<string, string>;
  /** Stops the first contact with the server. A run takes its own `signal`. */
  signal?: AbortSignal;
}

/** How to reach a server. */
export interface Link {
  /** With no slash at its end. */
  readonly url: string;
  readonly headers: Record<string, string>;
  readonly concurrency: number;
  readonly timeout: number;
  readonly retries: number;
  readonly backoff: number;
}

const KEYS: readonly (keyof UmbridgeOptions)[] = [
  "url",
  "prior",
  "name",
  "config",
  "data",
  "noise",
  "gradient",
  "concurrency",
  "timeout",
  "retries",
  "backoff",
  "headers",
  "signal",
];

const DAY = 86_400;

function readUrl(given: unknown): string {
  const text = (given as { href?: unknown } | undefined)?.href ?? given;
  const url = typeof text === "string" && URL.canParse(text) ? new URL(text) : undefined;
  // Messages quote the URL, so it may hold no secret.
  if (url && (url.username || url.password || url.search || url.hash))
    throw invalidOption("url may hold no user, password, query or fragment. Put credentials in headers.");
  if (url?.protocol !== "http:" && url?.protocol !== "https:")
    throw invalidOption(`url must be the server's address, starting with http:// or https://, not ${describe(text)}.`);
  return url.href.replace(/\/+$/, "");
}

function readHeaders(given: unknown): Record<string, string> {
  try {
    return Object.fromEntries(new Headers(given as Record<string, string>));
  } catch {
    throw invalidOption("headers must be an object of HTTP header names and values, with no line break in any.");
  }
}

/** JSON holds these, or leaves them out. It would turn any other type into an empty object. */
const JSON_TAGS = ["Object", "Number", "String", "Boolean", "Null", "Undefined", "Function", "AsyncFunction", "Symbol"];

/** A copy, so that a later change cannot alter the likelihood in mid-run. */
function readConfig(given: unknown): object {
  checkKeys(given, Object.keys(given ?? {}), "config");
  const exact = (key: string, value: unknown): unknown => {
    if (typeof value === "number" && !Number.isFinite(value)) throw new Error(`${describe(key)} is ${value}`);
    if (isList(value)) return Array.from(value);
    const tag = tagOf(value);
    if (tag === "Set") return [...(value as Set<unknown>)];
    if (tag === "Map" && [...(value as Map<unknown, unknown>).keys()].every((name) => typeof name === "string"))
      return Object.fromEntries(value as Map<string, unknown>);
    if (!JSON_TAGS.includes(tag))
      throw new Error(`${describe(key)} is of type ${tag}${tag === "Map" ? ", with keys that are not strings" : ""}`);
    return value;
  };
  try {
    return JSON.parse(JSON.stringify(given, exact));
  } catch (cause) {
    throw invalidOption(`config cannot be sent as JSON: ${messageOf(cause)}.`);
  }
}

/** Checks all that can be checked without the prior and the server. */
export function readOptions(options: UmbridgeOptions): { link: Link; config: object } {
  const given = checkKeys(options, KEYS, "the options of umbridgeModel");
  const types = { prior: "function", name: "string", gradient: "boolean" };
  for (const [key, type] of Object.entries(types)) {
    if (typeof given[key] === type || (given[key] === undefined && key !== "prior")) continue;
    throw invalidOption(`${key} must be a ${type}, not ${describe(given[key])}.`);
  }
  checkSignal(given.signal);
  const readTimeout = (value: unknown): number =>
    checkNumber(value, "timeout", "a positive number of seconds, or Infinity", (seconds) => seconds > 0);
  const link = {
    url: readUrl(given.url),
    headers: optional(given.headers, readHeaders) ?? {},
    concurrency: optional(given.concurrency, (value) => checkWhole(value, "concurrency", 1)) ?? 8,
    timeout: optional(given.timeout, readTimeout) ?? DAY,
    retries: optional(given.retries, (value) => checkWhole(value, "retries", 0)) ?? 10,
    backoff: optional(given.backoff, (value) => checkPositive(value, "backoff")) ?? 0.25,
  };
  return { link, config: optional(given.config, readConfig) ?? {} };
}
