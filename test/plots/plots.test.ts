// One process for both, since Observable Plot takes longer to load than either takes to run.
import "./content.ts";
import "./report.ts";
