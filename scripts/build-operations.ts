// as-pect compiles assembly/ by itself, so it needs the generated file beforehand.
import { generateOperations } from "./generate-operations.ts";

generateOperations();
