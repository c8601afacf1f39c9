/** Makes scan cells of the design's flip-flops. */
import { type FlipFlop, HIGH, LOW, type Net } from "../../../eda/design/netlist.js";
import type { Copy, ScanCell } from "./copy.js";
import { Depends } from "./domains.js";
import type { Surroundings } from "./surroundings.js";

/** How a flip-flop is driven, once the cell before it is known. */
type Drive = (previous: Net) => Pick<FlipFlop, "data" | "enable" | "reset">;

function controlsOf(copy: Copy, { falling }: FlipFlop): { shift: Net; run: Net } {
  return {
    shift: copy.control(falling ? "shift_falling" : "shift"),
    run: copy.control(falling ? "run_falling" : "run"),
  };
}

/** One on the falling edge is followed by one on the rising edge, which is the chain's cell. */
function cellOf(copy: Copy, flipFlop: FlipFlop, drive: Drive): ScanCell {
  const { draft } = copy;
  const { output, falling, clock } = flipFlop;
  const cell = falling ? copy.logic("scan").flipFlop({ clock, data: output }) : output;
  if (output in draft.netlist.labels) draft.name(cell, draft.netlist.labels[output]);
  const build = (previous: Net): void => {
    copy.logic("design").flipFlop({ ...flipFlop, ...drive(previous) });
  };
  return { flipFlop: cell, shiftsOut: cell, build };
}

function maskedReset(copy: Copy, reset: Net, missed: Net): Net {
  const inputs = [copy.control("pulse_resets"), copy.control("mask_resets"), reset, missed];
  return copy
    .logic("scan")
    .lut(inputs, (pulse, mask, now, earlier) => pulse || (!mask && (now || earlier)));
}

/** For a design that pauses while it is tested. */
export class PausingCells {
  private readonly missedResets = new Map<Net, Net>();

  constructor(
    private readonly copy: Copy,
    private readonly surroundings: Surroundings,
  ) {}

  cellFor(original: FlipFlop): ScanCell {
    const { copy } = this;
    const logic = copy.logic("scan");
    const flipFlop = copy.flipFlop(original);
    const { shift, run } = controlsOf(copy, flipFlop);
    const enable =
      flipFlop.enable === HIGH
        ? run
        : logic.lut([shift, run, flipFlop.enable], (shifts, runs, own) => shifts || (runs && own));
    const reset = flipFlop.isAsynchronous
      ? maskedReset(copy, copy.observe(flipFlop.reset), this.missedReset(original.reset))
      : logic.lut([shift, flipFlop.reset], (shifts, own) => own && !shifts);
    return cellOf(copy, flipFlop, (previous) => ({
      data: logic.choose(shift, previous, flipFlop.data),
      enable,
      reset,
    }));
  }

  /** Remembers a reset that comes from outside during a slice, until the state is back. */
  private missedReset(original: Net): Net {
    const { copy } = this;
    const { draft } = copy;
    if (!draft.domains.depends(original, Depends.onOutside | Depends.onRunning)) return LOW;
    let missed = this.missedResets.get(original);
    if (missed === undefined) {
      const logic = copy.logic("input");
      const mask = copy.control("mask_resets");
      // It starts at its reset's value, as some FPGAs require, and counts only during a slice.
      const isQuiet = draft.newNet();
      logic.flipFlop({
        output: isQuiet,
        clock: draft.clock,
        data: logic.lut([isQuiet, mask], (quiet, masked) => quiet || !masked),
        reset: logic.and(this.surroundings.liveNet(original, "input"), mask),
        isAsynchronous: true,
      });
      missed = logic.lut([isQuiet, copy.control("hold")], (quiet, held) => held && !quiet);
      this.missedResets.set(original, missed);
    }
    return missed;
  }
}

/**
 * In lockstep a flip-flop takes its own next value, the other copy's, or the chain's. Two LUTs do
 * that. The first gives its own next value, and while its copy is under test a constant, which
 * tells the second whether to shift (0) or to follow the other copy (1).
 */
function nextValue(copy: Copy, flipFlop: FlipFlop): { next: Net; isTested: Net } {
  const logic = copy.logic("scan");
  const { shift, run } = controlsOf(copy, flipFlop);
  const { enable, reset, resetValue, isAsynchronous, data, output } = flipFlop;
  const follow = copy.control("follow");
  const isTested = logic.lut([shift, follow], (shifts, follows) => shifts || follows);
  const forces = logic.lut(
    [isTested, run, enable, reset],
    (tested, runs, enabled, resets) => tested || (runs && resets && (isAsynchronous || enabled)),
  );
  const ownLoad = logic.lut([run, enable, reset], (runs, enabled, resets) => {
    const isReset = resets && (isAsynchronous || enabled);
    return runs && (isReset ? resetValue === 1 : enabled);
  });
  const loads = logic.lut(
    [shift, follow, ownLoad],
    (shifts, follows, own) => follows || (own && !shifts),
  );
  const next = logic.lut([forces, loads, data, output], (forced, load, fresh, old) => {
    if (forced) return load;
    return load ? fresh : old;
  });
  return { next, isTested };
}

/** The two copies' cells for one flip-flop of the source. */
export function lockstepCells(copies: readonly Copy[], original: FlipFlop): ScanCell[] {
  const flipFlops = copies.map((copy) => copy.flipFlop(original));
  const values = copies.map((copy, i) => nextValue(copy, flipFlops[i]));
  return copies.map((copy, i) => {
    const flipFlop = flipFlops[i];
    const reset = flipFlop.isAsynchronous
      ? maskedReset(copy, copy.observe(flipFlop.reset), LOW)
      : LOW;
    return cellOf(copy, flipFlop, (previous) => {
      const inputs = [values[i].isTested, values[i].next, values[1 - i].next, previous];
      const data = copy.logic("scan").lut(inputs, (tested, own, other, shifted) => {
        if (!tested) return own;
        return own ? other : shifted;
      });
      return { data, enable: HIGH, reset };
    });
  });
}
