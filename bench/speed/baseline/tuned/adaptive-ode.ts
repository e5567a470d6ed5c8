// The likelihood of ../adaptive-ode.ts, tuned: the stages are written out for this one equation, and stay in registers.
import { errorOf, FIRST_STEP, nextStep } from "../adaptive-ode.ts";
import { type LogLikelihood, type PopulationData, populationStatistics } from "../likelihoods.ts";
import { log } from "./elementary.ts";

export function adaptiveLotkaVolterra(data: PopulationData): LogLikelihood {
  const { logPrey, logPredators, times, constant } = populationStatistics(data);
  return (points, at) => {
    const growth = points[at];
    const predation = points[at + 1];
    const death = points[at + 2];
    const feeding = points[at + 3];
    let u = points[at + 4];
    let v = points[at + 5];
    let du1 = (growth - predation * v) * u;
    let dv1 = (feeding * u - death) * v;
    let now = 0;
    let wanted = FIRST_STEP * (times - 1);
    let preySquares = 0;
    let predatorSquares = 0;
    for (let time = 0; time < times; time++) {
      while (now < time) {
        const step = Math.min(wanted, time - now);
        const u2 = u + step * ((1 / 5) * du1);
        const v2 = v + step * ((1 / 5) * dv1);
        const du2 = (growth - predation * v2) * u2;
        const dv2 = (feeding * u2 - death) * v2;
        const u3 = u + step * ((3 / 40) * du1 + (9 / 40) * du2);
        const v3 = v + step * ((3 / 40) * dv1 + (9 / 40) * dv2);
        const du3 = (growth - predation * v3) * u3;
        const dv3 = (feeding * u3 - death) * v3;
        const u4 = u + step * ((44 / 45) * du1 + (-56 / 15) * du2 + (32 / 9) * du3);
        const v4 = v + step * ((44 / 45) * dv1 + (-56 / 15) * dv2 + (32 / 9) * dv3);
        const du4 = (growth - predation * v4) * u4;
        const dv4 = (feeding * u4 - death) * v4;
        const u5 =
          u + step * ((19372 / 6561) * du1 + (-25360 / 2187) * du2 + (64448 / 6561) * du3 + (-212 / 729) * du4);
        const v5 =
          v + step * ((19372 / 6561) * dv1 + (-25360 / 2187) * dv2 + (64448 / 6561) * dv3 + (-212 / 729) * dv4);
        const du5 = (growth - predation * v5) * u5;
        const dv5 = (feeding * u5 - death) * v5;
        const u6 =
          u +
          step *
            ((9017 / 3168) * du1 + (-355 / 33) * du2 + (46732 / 5247) * du3 + (49 / 176) * du4 + (-5103 / 18656) * du5);
        const v6 =
          v +
          step *
            ((9017 / 3168) * dv1 + (-355 / 33) * dv2 + (46732 / 5247) * dv3 + (49 / 176) * dv4 + (-5103 / 18656) * dv5);
        const du6 = (growth - predation * v6) * u6;
        const dv6 = (feeding * u6 - death) * v6;
        const u7 =
          u +
          step * ((35 / 384) * du1 + (500 / 1113) * du3 + (125 / 192) * du4 + (-2187 / 6784) * du5 + (11 / 84) * du6);
        const v7 =
          v +
          step * ((35 / 384) * dv1 + (500 / 1113) * dv3 + (125 / 192) * dv4 + (-2187 / 6784) * dv5 + (11 / 84) * dv6);
        const du7 = (growth - predation * v7) * u7;
        const dv7 = (feeding * u7 - death) * v7;
        const error = Math.max(
          errorOf(
            step *
              ((71 / 57600) * du1 +
                (-71 / 16695) * du3 +
                (71 / 1920) * du4 +
                (-17253 / 339200) * du5 +
                (22 / 525) * du6 +
                (-1 / 40) * du7),
            u,
            u7,
          ),
          errorOf(
            step *
              ((71 / 57600) * dv1 +
                (-71 / 16695) * dv3 +
                (71 / 1920) * dv4 +
                (-17253 / 339200) * dv5 +
                (22 / 525) * dv6 +
                (-1 / 40) * dv7),
            v,
            v7,
          ),
        );
        wanted = nextStep(error, step, wanted);
        if (error > 1) continue;
        now = step < time - now ? now + step : time;
        u = u7;
        v = v7;
        du1 = du7;
        dv1 = dv7;
      }
      preySquares += (log(u) - logPrey[time]) ** 2;
      predatorSquares += (log(v) - logPredators[time]) ** 2;
    }
    const squares = preySquares / points[at + 6] ** 2 + predatorSquares / points[at + 7] ** 2;
    return constant - times * log(points[at + 6] * points[at + 7]) - 0.5 * squares;
  };
}
