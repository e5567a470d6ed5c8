import { FURTHER_INPUTS } from "../../bench/problems/further.ts";
import { HARD_INPUTS } from "../../bench/problems/hard.ts";
import { testInput } from "./missed.ts";

for (const input of HARD_INPUTS) for (const seed of [21, 22]) testInput(input, seed);
for (const input of FURTHER_INPUTS) testInput(input, 21);
