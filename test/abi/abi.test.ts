// One process for all of the public module's tests, which share their imports.
import "./contract.ts";
import "./kernels.ts";
import "./model-files.ts";
