// Opens the work that the browser has kept, or else runs the first example.
import { sample, show } from "./actions.ts";
import { openStore } from "./browser-store.ts";
import { draftOf, EXAMPLES } from "./examples.ts";
import { begin } from "./state.ts";
import { setUpChecks } from "./views/checks.ts";
import { chosenPace, setUpControls } from "./views/controls.ts";
import { setUpDataFiles } from "./views/data-files.ts";
import { setUpEditor } from "./views/editor.ts";
import { setUpPreview } from "./views/preview.ts";
import { setUpRace } from "./views/race.ts";
import { setUpResult } from "./views/result.ts";
import { setUpRuns } from "./views/runs.ts";
import { setUpStages } from "./views/stages.ts";

async function start(): Promise<void> {
  const { draft, setAside = [], runs = [] } = await openStore();
  const views = [
    setUpControls,
    setUpEditor,
    setUpDataFiles,
    setUpPreview,
    setUpStages,
    setUpResult,
    setUpChecks,
    setUpRuns,
    setUpRace,
  ];
  for (const setUp of views) setUp();
  begin({ draft: draft ?? draftOf(EXAMPLES[0]), setAside, runs });
  document.body.inert = false;
  const last = runs.at(-1);
  if (last) show(last);
  else if (!draft) await sample(chosenPace());
}

void start();
