// Simulated boards on TCP ports of loopback, in a process of their own. The parent sends
// { file, first, count, faults, baud } and gets their ports; any later message asks for the tallies.
import { once } from "node:events";
import { createServer } from "node:net";
import { tap } from "rxjs";
import { socketConnection } from "../../dist/hal/link/tcp.js";
import { Rig } from "../../dist/src/scenario/rig.js";
import { readFaults } from "../../dist/src/scenario/scenario-file.js";
import { readBoard } from "../../dist/src/units/registry.js";

const [{ file, first, count, faults, baud }] = await once(process, "message");
process.on("disconnect", () => process.exit());
const tallies = { marchWords: 0, signatures: 0, requests: 0, confirmedAtNs: [] };
const board = readBoard(file);

/** Holds the process for as long as the bytes would be on the line. Timers are too coarse. */
function pace(bytes) {
  const untilNs = process.hrtime.bigint() + BigInt(Math.round((bytes.length * 10 * 1e9) / baud));
  while (process.hrtime.bigint() < untilNs);
}

async function serve(index) {
  const own = { ...board, id: `b${index}` };
  const { rig, faults: list } = faults
    ? readFaults(faults, own)
    : { rig: new Rig(own, 1), faults: [] };
  for (const { inject } of list) inject();
  let [repliedAtNs, diagnosing] = [0n, false];
  const execute = rig.board.execute.bind(rig.board);
  rig.board.execute = (request) => {
    const { marchSlice, runSignature } = request;
    tallies.requests++;
    for (const { words } of marchSlice?.ranges ?? []) tallies.marchWords += words;
    if (runSignature) {
      tallies.signatures++;
      // Only a diagnosis asks for intervals, so the reply before it confirmed the fault.
      if (runSignature.intervals > 1 && !diagnosing)
        tallies.confirmedAtNs.push(String(repliedAtNs));
      diagnosing = runSignature.intervals > 1;
    }
    return execute(request);
  };
  const server = createServer((socket) => {
    const { bytes$, write, close } = socketConnection(socket);
    const send = (bytes) => {
      if (baud) pace(bytes);
      repliedAtNs = process.hrtime.bigint();
      write(bytes);
    };
    rig.board.accept({ bytes$: baud ? bytes$.pipe(tap(pace)) : bytes$, write: send, close });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return server.address().port;
}

process.send(await Promise.all(Array.from({ length: count }, (_, i) => serve(first + i))));
process.on("message", () => process.send(tallies));
