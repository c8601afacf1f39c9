/** The rules of a protected design that are about its requests, and not about its logic. */
import { sameBytes } from "../../../firmware-protocol/codec/bytes.js";
import { encodeFrame } from "../../../firmware-protocol/codec/framing.js";
import { SliceMode } from "../../../firmware-protocol/codec/messages.js";
import { isLockstep, type Pattern, type ScanDesign } from "../../eda/scan/scan-design.js";
import { bytesOf, WORD_BYTES, wordsPerRow } from "../../eda/scan/words.js";
import { differs, storedSlicesOf } from "../../kinds/design/algorithms/round.js";
import { range } from "../../methods/lists.js";
import { answerIn } from "../probe.js";
import { ensure, ensureEqual, ensureRefusal, skipUnless } from "../rule.js";
import { ensureBadArguments } from "./context.js";
import { type DesignBench, onBench } from "./design-bench.js";

/** It is no command of the engine's either, so an agent that passes it on does no harm. */
const UNKNOWN_MODE = 15 as SliceMode;
const PATTERNS_TRIED = 64;

function wordsIn(design: ScanDesign): number {
  return wordsPerRow(design) * design.length;
}

async function ensureBufferHolds(
  { scanner }: DesignBench,
  wanted: Uint8Array,
  problem: string,
): Promise<void> {
  ensure(sameBytes(await scanner.readWords(wanted.length / WORD_BYTES), wanted), problem);
}

export const ARGUMENTS_RULE = onBench({
  id: "design.arguments",
  text: "words outside the buffer, an unknown mode or an unknown copy is refused with BAD_ARGUMENT, and changes nothing",
  async check(bench, context) {
    const { design } = context.spec;
    const pattern = bench.randomPattern();
    await bench.scanner.run(SliceMode.SLICE_NONE, [pattern]);
    const { server } = bench.scanner.flags;
    const bytes = bytesOf(design, pattern);
    const last = wordsIn(design) - 1;
    // Each would change the first or the last word, if any of it were carried out.
    const atStart = bytes.subarray(0, 2 * WORD_BYTES).map((byte) => ~byte);
    const lastWord = bytes.subarray(-WORD_BYTES).map((byte) => ~byte);
    await ensureBadArguments(context, {
      "A write past the end": {
        runSlices: { first: last, count: 2, words: Buffer.concat([lastWord, lastWord]) },
      },
      "A write whose end wraps round": {
        runSlices: { first: 0xffff_ffff, count: 2, words: atStart },
      },
      "Part of a pattern": { runSlices: { count: 2, words: atStart.subarray(0, WORD_BYTES) } },
      "Words with no count": { runSlices: { words: atStart } },
      "An unknown mode": { runSlices: { mode: UNKNOWN_MODE, count: 2, words: atStart } },
      "A read past the end": { readScan: { first: last, count: 2 } },
      "A copy that it lacks": { controlScan: { serve: isLockstep(design) ? 3 : 1 } },
    });
    await ensureBufferHolds(bench, bytes, "A request that was refused changed the buffer.");
    ensureEqual("After the refusals, server", (await bench.scanner.read()).server, server);
  },
});

export const PRIVACY_RULE = onBench({
  id: "design.privacy",
  text: "after a slice, all that can be read comes from the pattern, and nothing from the design's state",
  async check(bench, { spec, probe, index }) {
    bench.needsSlices();
    const { design } = spec;
    const random = bench.randomPattern();
    for (const pattern of [random, random.map((level) => 1 - level)]) {
      await bench.scanner.run(SliceMode.SLICE_NONE, [pattern]);
      // Only the first row is written again, so the others show whatever the slice leaves in them.
      await bench.scanner.run(SliceMode.SLICE_FLUSH, [pattern.subarray(0, design.chains)]);
      await ensureBufferHolds(
        bench,
        bytesOf(design, pattern),
        "After a flush the buffer holds bits that are not the pattern's. They may be the design's state.",
      );
    }
    const beyond = { first: wordsIn(design), count: 1 };
    const reply = await probe.send({ unit: index, readScan: beyond });
    ensureRefusal("A read of the row after the last", reply, "BAD_ARGUMENT");
  },
});

/** A pattern whose response would change if it were captured again. */
function restlessPattern(
  bench: DesignBench,
  design: ScanDesign,
): { pattern: Pattern; response: Pattern } {
  const patterns = range(PATTERNS_TRIED).map(() => bench.randomPattern());
  const once = storedSlicesOf(design, patterns, []).once.expected;
  const twice = storedSlicesOf(design, once, []).once.expected;
  const found = once.findIndex((response, i) => differs(response, twice[i]));
  skipUnless(found >= 0, "In this design a second capture changes nothing, so it cannot be seen.");
  return { pattern: patterns[found], response: once[found] };
}

export const RETRY_RULE = onBench({
  id: "design.retry",
  text: "a slice whose request is sent twice runs once",
  async check(bench, { spec, probe, index }) {
    bench.needsSlices();
    const { scanner } = bench;
    const { pattern, response } = restlessPattern(bench, spec.design);
    const [tried] = await scanner.run(SliceMode.SLICE_CAPTURE, [pattern]);
    skipUnless(!differs(response, tried), "Its captures are wrong, so this cannot be judged.");

    await scanner.run(SliceMode.SLICE_NONE, [pattern]);
    const runSlices = { mode: SliceMode.SLICE_CAPTURE, gapClocks: scanner.gapClocks };
    const frame = encodeFrame(probe.encode({ unit: index, runSlices }));
    const first = await probe.exchange(frame);
    const again = await probe.exchange(frame);
    answerIn("runSlices", first.reply);
    ensure(sameBytes(first.message, again.message), "The retry got another reply.");
    await scanner.awaitSlice();
    await ensureBufferHolds(
      bench,
      bytesOf(spec.design, response),
      "After the retry, the buffer does not hold the response of one capture.",
    );
  },
});
