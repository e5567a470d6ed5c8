// A file of results that several processes may add to at once.
import { appendFileSync, existsSync, readFileSync } from "node:fs";

export class Journal<Value> {
  private readonly values = new Map<string, Value>();
  private bytesRead = 0;

  /** Without `file`, the results stay in memory. */
  constructor(private readonly file?: string) {}

  recall(key: string): Value | undefined {
    if (!this.values.has(key)) this.catchUp();
    return this.values.get(key);
  }

  async remember(key: string, make: () => Promise<Value>): Promise<Value> {
    const known = this.recall(key);
    if (known !== undefined) return known;
    const value = await make();
    this.values.set(key, value);
    // A record is one appending write. Its first newline ends any line that a killed process left unfinished.
    if (this.file) appendFileSync(this.file, `\n${JSON.stringify([key, value])}\n`);
    return value;
  }

  /** Reads the whole lines that were added since the last call. */
  private catchUp(): void {
    if (!this.file || !existsSync(this.file)) return;
    const bytes = readFileSync(this.file);
    const end = bytes.lastIndexOf("\n") + 1;
    for (const line of bytes.toString("utf8", this.bytesRead, end).split("\n").filter(Boolean)) {
      try {
        // JSON writes a number that is not finite as null.
        this.values.set(...(JSON.parse(line, (_, value) => value ?? Number.NaN) as [string, Value]));
      } catch {
        console.error(`A damaged line of ${this.file} is skipped.`);
      }
    }
    this.bytesRead = end;
  }
}
