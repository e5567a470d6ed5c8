import { work } from "./work.mjs";

work(2, process.env.CHECKPOINT).then((outcome) => console.log(JSON.stringify(outcome)));
