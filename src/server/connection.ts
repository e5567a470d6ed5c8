// One conversation with a host: its request, the calls of its functions, and its wish to stop.
import type { Readable, Writable } from "node:stream";
import { abortError } from "../model/host.ts";
import { type Message, messagesOf, type Numbers, send } from "./frames.ts";

export class Connection {
  private readonly controller = new AbortController();
  readonly signal = this.controller.signal;
  private readonly messages: AsyncGenerator<Message>;
  private readonly replies: Numbers[] = [];
  private wake = (): void => {};

  constructor(
    input: Readable,
    private readonly output: Writable,
  ) {
    this.messages = messagesOf(input);
  }

  async request(): Promise<Message | undefined> {
    const { value } = await this.messages.next();
    if (value?.stays) void this.listen();
    return value;
  }

  send(message: Message): Promise<void> {
    return send(this.output, message);
  }

  stop(): void {
    this.controller.abort();
    this.wake();
  }

  /** Asks for a function's values at some points, and hands `take` each point's as they come. */
  async call(name: string, points: Numbers, take: (index: number, values: Float64Array) => unknown): Promise<void> {
    await this.send({ call: name, points });
    for (let index = 0; index < points.shape[0]; ) {
      const reply = this.replies.shift();
      if (!reply && this.signal.aborted) throw abortError(this.signal);
      if (!reply)
        await new Promise<void>((resolve) => {
          this.wake = resolve;
        });
      const [rows = 0, size = 0] = reply?.shape ?? [];
      for (let row = 0; reply && row < rows; row++)
        await take(index++, reply.values.subarray(row * size, (row + 1) * size));
    }
  }

  /** A host that has gone away has also asked to stop. */
  private async listen(): Promise<void> {
    for await (const { values } of this.messages) {
      if (!values) break;
      this.replies.push(values as Numbers);
      this.wake();
    }
    this.stop();
  }
}
