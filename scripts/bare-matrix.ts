/** What ml-matrix's eigensolver asks of a matrix. Its own Matrix class would add 14 kB to the browser's build. */
export default class BareMatrix {
  constructor(
    readonly rows: number,
    readonly columns: number,
    private readonly entries: Float64Array[] = Array.from({ length: rows }, () => new Float64Array(columns)),
  ) {}

  static checkMatrix(entries: Float64Array[]): BareMatrix {
    return new BareMatrix(entries.length, entries[0].length, entries);
  }

  isSquare(): boolean {
    return this.rows === this.columns;
  }

  isEmpty(): boolean {
    return this.rows === 0;
  }

  get(row: number, column: number): number {
    return this.entries[row][column];
  }

  set(row: number, column: number, value: number): void {
    this.entries[row][column] = value;
  }
}
