/** The picture for each kind of unit. A new kind adds a file beside this one, and a line here. */
import type { VNode } from "preact";
import { describeFields } from "../../fleet/describe.js";
import { unitStateSchema } from "../../messages/state.js";
import { cachePicture } from "./cache.js";
import { designPicture } from "./design.js";
import { fabricPicture } from "./fabric.js";
import { fsmPicture } from "./fsm.js";
import { logicPicture } from "./logic.js";
import { memoryPicture } from "./memory.js";
import { meshPicture } from "./mesh.js";
import { modulesPicture } from "./modules.js";
import type { Drawer, UnitProps } from "./picture.js";
import { processorPicture } from "./processor.js";

const PICTURES = new Map<string | undefined, Drawer>([
  ["memory", memoryPicture],
  ["logic", logicPicture],
  ["fabric", fabricPicture],
  ["fsm", fsmPicture],
  ["cache", cachePicture],
  ["mesh", meshPicture],
  ["modules", modulesPicture],
  ["processor", processorPicture],
  ["design", designPicture],
]);

/** A unit that has no picture here still shows what its state says. */
export function Picture(props: UnitProps): VNode {
  const own = Object.entries(props.unit).filter(
    ([key]) => !Object.hasOwn(unitStateSchema.shape, key),
  );
  return (
    <div class="picture">
      {PICTURES.get(props.unit.kind)?.(props) ?? (
        <p class="quiet">{describeFields(Object.fromEntries(own))}</p>
      )}
    </div>
  );
}
