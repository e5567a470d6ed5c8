// Copies between a tiled matrix and a plain array, in which row r of particle p is element
// r · rowStep + p · particleStep.
import { element, lanesInTile, locate, ROW_BYTES, TILE } from "./layout";

export function transfer(
  toPlain: bool,
  count: i32,
  rows: i32,
  tiled: usize,
  stride: usize,
  plain: usize,
  rowStep: i32,
  particleStep: i32,
): void {
  for (let first = 0; first < count; first += TILE) {
    const lanes = lanesInTile(count, first);
    for (let row = 0; row < rows; row++) {
      const tileRow = locate(tiled, stride, first) + row * ROW_BYTES;
      const plainRow = element(plain, row * rowStep + first * particleStep);
      for (let lane = 0; lane < lanes; lane++) {
        if (toPlain) store<f64>(element(plainRow, lane * particleStep), load<f64>(element(tileRow, lane)));
        else store<f64>(element(tileRow, lane), load<f64>(element(plainRow, lane * particleStep)));
      }
    }
  }
}

/** Fills a vector with 0, 1, 2, … */
export function fillIndices(count: i32, out: usize): void {
  for (let index = 0; index < count; index++) store<f64>(element(out, index), f64(index));
}
