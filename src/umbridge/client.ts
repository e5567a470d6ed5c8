// Requests to one server: how many at once, how long each may take, and which faults deserve another try.
import { ActiveSmcError, messageOf } from "../errors.ts";
import { Slots, startTimer, waitFor } from "../model/concurrency.ts";
import { abortError } from "../model/host.ts";
import type { Link } from "./options.ts";
import { excerpt, parseReply } from "./replies.ts";
import { createTransport, type Reply, type Send } from "./transport.ts";

/** What a balancer answers when it is busy, or when the server behind it has gone. */
const PASSING_STATUSES = [408, 429, 502, 503, 504];
/** Status 500 is a model's exception, which may be down to one bad node but usually comes again. */
const EXCEPTION_RETRIES = 2;
const EXCEPTION_HINT =
  " If the model raised an exception, the server's log has it. UM-Bridge's balancer also fails on a reply of -inf, nan" +
  " or null, so give -1e300 for a likelihood of 0.";
/** In seconds. */
const LONGEST_WAIT = 60;

/** Why no reply came. */
interface Silence {
  readonly reason: string;
  readonly cause?: unknown;
}

function reasonOf(error: unknown): string {
  // fetch puts the reason in `cause`, and Node leaves the message empty when all of a name's addresses fail.
  const inner = (error as { cause?: unknown }).cause ?? error;
  return messageOf(inner) || String((inner as { code?: string }).code);
}

export class Client {
  private readonly send: Send;
  private readonly slots: Slots;

  constructor(readonly link: Link) {
    this.send = createTransport(link.url, link.headers);
    this.slots = new Slots(link.concurrency);
  }

  /** Returns what `read` makes of the reply. `read` gives undefined for a reply that is not what was `expected`. */
  async request<Value>(
    call: { path: string; body?: object; expected: string; retries?: number },
    signal: AbortSignal,
    read: (reply: Record<string, unknown>) => Value | undefined,
  ): Promise<Value> {
    const { path, expected, retries = this.link.retries } = call;
    const body = call.body && JSON.stringify(call.body);
    const where = this.link.url + path;
    for (let attempts = 1, exceptions = 0; ; attempts++) {
      const outcome = await this.slots.use(signal, () => this.attempt(path, body, signal));
      const tried = attempts === 1 ? "1 attempt" : `${attempts} attempts`;
      if ("reason" in outcome || PASSING_STATUSES.includes(outcome.status)) {
        if (attempts > retries) throw this.unavailable(`${where} gave no answer in ${tried}`, outcome);
      } else if (outcome.status === 200) {
        const value = read(parseReply(outcome.text));
        if (value !== undefined) return value;
        throw new ActiveSmcError("server-failed", `${where} must give ${expected}, but gave ${excerpt(outcome.text)}.`);
      } else if (outcome.status !== 500 || attempts > retries || ++exceptions > EXCEPTION_RETRIES) {
        const said = excerpt(outcome.exception || outcome.text);
        const hint = outcome.status === 500 ? EXCEPTION_HINT : "";
        const message = `${where} failed with status ${outcome.status} after ${tried}: ${said}.${hint}`;
        throw new ActiveSmcError("server-failed", message);
      }
      // Chance spreads out the requests that failed together. It has no bearing on any result.
      const wait = Math.min(this.link.backoff * 2 ** (attempts - 1), Math.max(LONGEST_WAIT, this.link.backoff));
      await waitFor(signal, (done) => startTimer(wait * (0.75 + Math.random() / 2), done));
    }
  }

  private async attempt(path: string, body: string | undefined, signal: AbortSignal): Promise<Reply | Silence> {
    if (signal.aborted) throw abortError(signal);
    const { timeout } = this.link;
    const controller = new AbortController();
    const cancel = (): void => controller.abort();
    const stopTimer = startTimer(timeout, cancel);
    signal.addEventListener("abort", cancel);
    try {
      return await this.send(path, body, controller.signal);
    } catch (cause) {
      if (signal.aborted) throw abortError(signal);
      if (controller.signal.aborted) return { reason: `it took longer than the timeout of ${timeout} s` };
      return { reason: reasonOf(cause), cause };
    } finally {
      stopTimer();
      signal.removeEventListener("abort", cancel);
    }
  }

  private unavailable(what: string, last: Reply | Silence): ActiveSmcError {
    const { reason, cause }: Silence =
      "reason" in last ? last : { reason: `status ${last.status}, ${excerpt(last.text)}` };
    const message = `${what}: ${reason}. Check that the servers are running, then resume or start again.`;
    return new ActiveSmcError("server-unavailable", message, cause === undefined ? {} : { cause });
  }
}
