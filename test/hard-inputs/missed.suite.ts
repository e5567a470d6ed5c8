import { HARD_INPUTS } from "../../bench/problems/hard.ts";
import { testInput } from "./missed.ts";

for (const input of HARD_INPUTS) for (const seed of [21, 22]) testInput(input, seed);
