/** What ml-matrix's eigensolver and its callers ask of a matrix. Its own class would add 14 kB to the browser's build. */
export default class BareMatrix {
  constructor(
    readonly rows: number,
    readonly columns: number,
    /** The solver reaches the rows by this name. */
    readonly data: Float64Array[] = Array.from({ length: rows }, () => new Float64Array(columns)),
  ) {}

  static checkMatrix(data: Float64Array[]): BareMatrix {
    return new BareMatrix(data.length, data[0].length, data);
  }

  isSquare(): boolean {
    return this.rows === this.columns;
  }

  isEmpty(): boolean {
    return this.rows === 0;
  }

  get(row: number, column: number): number {
    return this.data[row][column];
  }

  getColumn(column: number): number[] {
    return this.data.map((row) => row[column]);
  }

  set(row: number, column: number, value: number): void {
    this.data[row][column] = value;
  }
}
