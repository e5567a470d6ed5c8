/** A program for the interpreter of assembly/tape. */
export interface Tape {
  readonly inputs: number;
  readonly outputs: number;
  readonly workspaceRows: number;
  readonly code: Uint32Array;
  readonly constants: Float64Array;
  /** The constants that a run may set: see scales.ts. */
  readonly scales?: Uint32Array;
}
