import { type SchedulerLike, Subject } from "rxjs";
import type { Connection, Link } from "../../link/link.js";
import { BridgeAgent } from "./agent.js";
import { ResetHistory } from "./board.js";
import type { BridgeBoard } from "./units.js";

/** A link that speaks the wire protocol, made of one that leads to the cores' bridge. */
export function bridgeLink(port: Link, board: BridgeBoard, scheduler: SchedulerLike): Link {
  const { bytesPerSecond } = port;
  const history = new ResetHistory();
  return {
    name: `the bridge at ${port.name}`,
    bytesPerSecond,
    async open(): Promise<Connection> {
      const bridge = await port.open();
      const agent = new BridgeAgent(bridge, { board, bytesPerSecond, scheduler, history });
      const requests$ = new Subject<Uint8Array>();
      const replies$ = new Subject<Uint8Array>();
      agent.accept({
        bytes$: requests$,
        write: (bytes) => replies$.next(bytes),
        close: () => Promise.resolve(replies$.complete()),
      });
      return {
        bytes$: replies$,
        write: (bytes) => requests$.next(bytes),
        close: () => agent.close(),
      };
    },
  };
}
