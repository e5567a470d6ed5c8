// The entry of a browser's worker.
import { likelihoodHandlers, serve } from "./serve.ts";

serve(likelihoodHandlers());
