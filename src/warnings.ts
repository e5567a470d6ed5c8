/** The stable codes of warnings. docs/errors.md gives each one's cause and cure. */
export type WarningCode =
  | "undefined-likelihood"
  | "undefined-gradient"
  | "undefined-quantity"
  | "wrong-gradient"
  | "unseen-directions"
  | "few-particles"
  | "collapsed"
  | "poor-mixing"
  | "lagging"
  | "low-ess"
  | "noisy-inner-estimate"
  | "evidence-disagreement"
  | "not-converged"
  | "missed-mass"
  | "unstable-step"
  | "program-failed"
  | "rounding-error"
  | "unnormalised-prior"
  | "unmeasured-prior"
  | "improper-tail"
  | "different-data"
  | "vague-prior"
  | "missing-quantities"
  | "doubtful-data"
  | "prior-conflict";

/** These are about the model or the speed. Every other warning says that the answer may be wrong. */
const ADVICE: readonly WarningCode[] = [
  "prior-conflict",
  "unnormalised-prior",
  "vague-prior",
  "missing-quantities",
  "undefined-gradient",
  "wrong-gradient",
  "unseen-directions",
];

export const isAdvice = ({ code }: Pick<Warning, "code">): boolean => ADVICE.includes(code);

/** A reason why an answer may be wrong, or advice about the model, and what to do about it. */
export interface Warning {
  readonly code: WarningCode;
  readonly message: string;
}

export type Warn = (code: WarningCode, message: string) => void;

/** Adds to a list, keeping the first warning of each code. */
export function warnInto(warnings: Warning[]): Warn {
  return (code, message) => {
    if (!warnings.some((warning) => warning.code === code)) warnings.push({ code, message });
  };
}
