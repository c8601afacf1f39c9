/** iceprog and openFPGALoader end with status 0 after a failed load, and only print the failure. */

/** iceprog prints this several times. It is low in the middle of every load, so the last one counts. */
const CDONE = /\bcdone: (high|low)\b/;
/** openFPGALoader prints a step's name to one stream and its failure to the other. A script may join them. */
const FAILED_STEP = /^(?:(?:Wait for CDONE|Parse file|Reset) )?(?:FAIL|Fail)$/;
const FAILED_VERIFICATION = /\bVerification failed at\b/;
// eslint-disable-next-line no-control-regex
const COLOUR = /\x1b\[[\d;]*m/g;

export class PrintedVerdict {
  private isDoneLow = false;
  private hasFailedStep = false;
  private hasFailedVerification = false;

  /** `readsDone` is false where the FPGA's CDONE pin does not reach the programmer. */
  constructor(private readonly readsDone: boolean) {}

  hear(printed: string): void {
    const line = printed.replace(COLOUR, "").trim();
    const level = CDONE.exec(line)?.[1];
    if (level !== undefined) this.isDoneLow = level === "low";
    if (FAILED_STEP.test(line)) this.hasFailedStep = true;
    if (FAILED_VERIFICATION.test(line)) this.hasFailedVerification = true;
  }

  /** What the program has said of the load, as the end of a sentence. Undefined if it told of no failure. */
  get failure(): string | undefined {
    if (this.hasFailedVerification) return "the flash does not hold the image";
    if (!this.readsDone) return undefined;
    if (this.isDoneLow) return "CDONE stayed low, so the FPGA has not taken the image";
    return this.hasFailedStep ? "it reported that a step of the load failed" : undefined;
  }
}
