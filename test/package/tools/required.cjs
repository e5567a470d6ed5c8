// How the manual says to use the package from CommonJS.
async function main() {
  const { defineModel, normal, sample } = await import("active-smc");
  const model = defineModel(({ param, observe }) => observe([3], normal(param("mu", normal(0, 1)), 1)));
  console.log((await sample(model, { seed: 1 })).mean("mu"));
}

main();
