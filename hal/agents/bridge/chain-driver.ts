/** Drives `fb_chain_test`, which is in an iCE40 only while that runs a self-test image. */
import {
  Capability,
  type ReplyInit,
  type Request,
  type RequestBody,
  type UnitInfoInit,
} from "../../../firmware-protocol/codec/messages.js";
import { Refused } from "../answers.js";
import { type Core, expectOfCore, kindOf, Register } from "./core.js";
import type { Driver } from "./driver.js";

const RUN = 1;
const RUN_CLOCKS = 1024;

export class ChainDriver implements Driver {
  constructor(private readonly core: Core) {}

  describe(): UnitInfoInit {
    return { kind: "ice40", capabilities: [Capability.CHAINS] };
  }

  handle({ runChain }: Request): Promise<ReplyInit> | undefined {
    return runChain ? this.run(runChain).catch(unanswered) : undefined;
  }

  private async run({ chain, seed }: RequestBody<"runChain">): Promise<ReplyInit> {
    const { core } = this;
    const [id] = await core.read(Register.id);
    expectOfCore(kindOf(id) === "ice40");
    const [image] = await core.read(Register.shape);
    await core.claim();
    await core.begin();
    await core.bus.transfer(core.writingWords(Register.arguments, [chain, seed]));
    await core.run(RUN, RUN_CLOCKS);
    const [signature] = await core.read(Register.results);
    return { chainResult: { answered: true, image, signature } };
  }
}

/** A faulty cell may be one of the core's own, so a core that does not obey is a result. */
function unanswered(error: unknown): ReplyInit {
  if (!(error instanceof Refused)) throw error;
  return { chainResult: { answered: false } };
}
