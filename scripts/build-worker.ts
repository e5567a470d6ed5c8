// Inlines the worker as text, so that it needs no file of its own. It holds a copy of the moves: run this after changing them.
import { workerModule } from "./bundle-worker.ts";
import { writeOutput } from "./output.ts";

writeOutput("src/generated/worker.ts", workerModule(true));
